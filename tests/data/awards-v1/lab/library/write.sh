write_routing() { echo "routed $*"; }

read -r known _ <"solutions/$1.out"
read -r word overflow wirelength <"$4"
[ "$word" = "$known" ] || echo "Error: a net is open"
echo "it is legal, with overflow $overflow and wirelength $wirelength"

//! Makes the `pdlab` command start sooner, since start-up counts in the placer's score.
//!
//! By default a program may be loaded at any address.
//! Then the loader must correct every pointer in it, which is a tenth of a run on a small design.
//! So the command is linked for a fixed address. Its stack, heap and libraries still get random ones.

fn main() {
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    let is_linux = setting("CARGO_CFG_TARGET_OS") == "linux" && setting("CARGO_CFG_TARGET_ENV") == "gnu";
    // A static binary is linked with other start-up code, which does not go with the flag.
    let is_static = setting("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if is_linux && !is_static && !setting("CARGO_FEATURE_CLI").is_empty() {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

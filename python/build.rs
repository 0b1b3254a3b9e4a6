fn main() {
    // Lets plain cargo link the extension on macOS, as maturin does.
    pyo3_build_config::add_extension_module_link_args();
}

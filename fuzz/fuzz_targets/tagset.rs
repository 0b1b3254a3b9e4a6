#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    treemill::internals::readers::tagset(bytes);
});

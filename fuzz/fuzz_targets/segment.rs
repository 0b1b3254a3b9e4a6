#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    treemill::internals::text::check_segments(&String::from_utf8_lossy(bytes));
});

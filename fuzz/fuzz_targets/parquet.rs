#![no_main]

// The reader catches the panics of the `parquet` crate, at which libFuzzer's hook would abort.
// One that escapes still fails the run.
libfuzzer_sys::fuzz_target!(init: drop(std::panic::take_hook()), |bytes: &[u8]| {
    treemill::internals::readers::parquet(bytes);
});

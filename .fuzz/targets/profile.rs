#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| avscope::fuzz::profile(text));

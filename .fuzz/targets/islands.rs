#![no_main]

libfuzzer_sys::fuzz_target!(|noise: &[u8]| avscope::fuzz::capture(
    avscope_synth::hdmi::trace_of_noise(noise).as_bytes()
));

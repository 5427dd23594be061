#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    orthant_properties::fuzzing::parse_and_evaluate(bytes);
});

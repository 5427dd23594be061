#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    orthant_io::fuzzing::read_and_round_trip(bytes);
});

//! Fuzzing of the parsers. The tests of `tests/usage/limits/` compile both modules too.

pub mod properties;
pub mod vandal;

/// Makes a fuzz target of a property. Half of its mutations know about words and lines.
#[macro_export]
macro_rules! target {
    ($property:ident) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $crate::properties::$property(bytes));

        libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
            if seed % 2 == 0 {
                return libfuzzer_sys::fuzzer_mutate(bytes, size, most);
            }
            let text = String::from_utf8_lossy(&bytes[..size]);
            let damaged = $crate::vandal::damage(&text, seed.into());
            let size = damaged.len().min(most);
            bytes[..size].copy_from_slice(&damaged.as_bytes()[..size]);
            size
        });
    };
}

//! A `main` in place of libFuzzer's: it gives the target every file of the folders named.

use std::{env, ffi::c_int, fs, panic};

unsafe extern "C" {
    /// What `fuzz_target!` defines.
    #[allow(improper_ctypes)]
    fn rust_fuzzer_test_input(input: &[u8]) -> i32;
}

#[cfg_attr(not(test), unsafe(no_mangle))]
pub extern "C" fn main() -> c_int {
    let mut count = 0;
    for folder in env::args_os().skip(1) {
        for entry in fs::read_dir(folder).expect("a folder of inputs") {
            let path = entry.expect("a folder of inputs").path();
            let input = fs::read(&path).expect("an input");
            panic::set_hook(Box::new(move |panic| eprintln!("{path:?} {panic}")));
            // SAFETY: the function takes any bytes. A failure aborts.
            unsafe { rust_fuzzer_test_input(&input) };
            count += 1;
        }
    }
    println!("{count} inputs");
    c_int::from(count == 0)
}

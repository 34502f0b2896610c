//! Dropping a runtime frees its threads and memory. It measures the process, so it is alone in one.

#![cfg(target_os = "linux")]

use std::fs;

use sakiyomi::Runtime;

fn status(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn dropping_a_runtime_frees_its_threads_and_memory() {
    let threads = status("Threads:");
    let live_and_die = || {
        let mut runtime = Runtime::builder().workers(4).max_heap(1 << 30).build().unwrap();
        runtime.eval("(define big (map (lambda (n) (future (make-vector 500000 n))) '(1 2 3 4)))").unwrap();
        // Workers beyond the cores get no thread, but two always do.
        assert!(status("Threads:") >= threads + 2);
    };
    (0..3).for_each(|_| live_and_die());
    let (resident, reserved) = (status("VmRSS:"), status("VmSize:"));
    (0..20).for_each(|_| live_and_die());
    // The kernel may go on counting a thread for a moment after it has been joined.
    assert!(status("Threads:") <= threads + 8);
    // In KiB. Each runtime held 16 MB, in a heap of a gigabyte.
    assert!(status("VmRSS:") < resident + (32 << 10));
    assert!(status("VmSize:") < reserved + (1 << 20));
}

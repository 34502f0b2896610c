//! The cost of the machine's basic operations, natively and in the interpreter.
//!
//! Each figure is one turn of a loop in `machine.scm`, so it includes the time of `empty loop`.

use std::time::{Duration, Instant};

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion};
use sakiyomi::{Native, Runtime, Value};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How long two workers may go without a split before the bench gives up.
const PATIENCE: Duration = Duration::from_secs(10);

/// One of the procedures of `machine.scm`, in a runtime of its own.
struct Loop {
    runtime: Runtime,
    procedure: Value,
}

impl Loop {
    fn new(native: Native, workers: usize, procedure: &str) -> Loop {
        let mut runtime = Runtime::builder().workers(workers).native(native).build().expect("it starts");
        runtime.eval(include_str!("machine.scm")).expect("the loops compile");
        let procedure = runtime.eval(procedure).expect("the loop is defined");
        Loop { runtime, procedure }
    }

    fn time(&mut self, count: u64) -> Duration {
        let start = Instant::now();
        let done = self.runtime.call(&self.procedure, &[count.into()]).expect("the loop runs");
        let elapsed = start.elapsed();
        assert_eq!(done, count.into());
        elapsed
    }

    /// The time for `count` splits. The scheduler decides when to split, so this goes by its counts.
    fn time_splits(&mut self, count: u64) -> Duration {
        let before = self.runtime.stats().splits;
        let mut elapsed = Duration::ZERO;
        loop {
            elapsed += self.time(count);
            let splits = self.runtime.stats().splits - before;
            if splits > 0 {
                return elapsed.mul_f64(count as f64 / splits as f64);
            }
            assert!(elapsed < PATIENCE, "no future was split");
        }
    }
}

fn bench_tier(group: &mut BenchmarkGroup<WallTime>, native: Native) {
    let mut on_one_worker = |name: &str, procedure: &str| {
        let mut turns = Loop::new(native, 1, procedure);
        group.bench_function(name, |bencher| bencher.iter_custom(|count| turns.time(count)));
    };
    on_one_worker("empty loop", "empty-loop");
    on_one_worker("call", "calls");
    on_one_worker("call in an unsplit future", "futures");
    for depth in [10, 1_000, 100_000] {
        let name = format!("capture and resume under {depth} frames");
        on_one_worker(&name, &format!("(lambda (count) (captures count {depth}))"));
    }
    on_one_worker("allocate a pair that dies young", "(lambda (count) (pairs count 100))");
    on_one_worker("allocate a pair that survives", "(lambda (count) (pairs count 1000000))");
    on_one_worker("allocate a vector of four", "vectors");
    on_one_worker("allocate and call a closure", "closures");

    // The two sides of a split run at once, so a split costs the difference between these two.
    on_one_worker("work of one side of a split", "one-side");
    let mut turns = Loop::new(native, 2, "two-sides");
    group.bench_function("split, steal and join around that work", |bencher| {
        bencher.iter_custom(|count| turns.time_splits(count));
    });
}

fn main() {
    // `cargo test --all-targets` runs this too, but only `cargo bench` passes the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(3))
        .sample_size(30)
        .configure_from_args();
    if cfg!(feature = "native") {
        bench_tier(&mut criterion.benchmark_group("native"), Native::WhenHot);
    }
    bench_tier(&mut criterion.benchmark_group("interpreter"), Native::Never);
    criterion.final_summary();
}

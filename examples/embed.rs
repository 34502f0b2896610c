//! A host that gives Scheme two functions, calls a parallel search, and stops one that never ends.

use std::thread;
use std::time::Duration;

use sakiyomi::{CapturedOutput, Error, Runtime};

const SEARCH: &str = r#"
(define (count-primes from to)
  (if (= (+ from 1) to)
      (if (prime? from) 1 0)
      (let ((middle (quotient (+ from to) 2)))
        (+ (future (count-primes from middle)) (count-primes middle to)))))

(define (survey limits)
  (map (lambda (limit)
         (future (let ((count (count-primes 0 limit)))
                   (progress limit)
                   (display count)
                   (newline)
                   count)))
       limits))
"#;

fn is_prime(number: u32) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}

fn main() -> Result<(), Error> {
    let output = CapturedOutput::default();
    let mut runtime = Runtime::builder().output(output.clone()).build()?;

    // A pure function may run ahead, on any worker. An ordered one is called in program order.
    runtime.define_pure("prime?", |[number]| Ok(is_prime(number.try_into()?)))?;
    runtime.define_ordered("progress", |[limit]| {
        println!("counted up to {}", u32::try_from(limit)?);
        Ok(())
    })?;

    runtime.eval_named("search.scm", SEARCH)?;
    let survey = runtime.eval("survey")?;
    let counts: Vec<u32> = runtime.call(&survey, &[vec![1_000_000, 1000, 10].into()])?.try_into()?;
    println!("it returned {counts:?} and printed {:?}", output.take());

    let interrupter = runtime.interrupter();
    thread::spawn(move || {
        loop {
            thread::sleep(Duration::from_millis(100));
            interrupter.interrupt();
        }
    });
    if let Err(error) = runtime.eval("(let forever () (forever))") {
        println!("{error}");
    }
    Ok(())
}

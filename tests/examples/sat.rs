use crate::{assert_rejects, numbers, solve};

fn satisfies(clauses: &[Vec<i32>], is_true: impl Fn(i32) -> bool) -> bool {
    clauses.iter().all(|clause| clause.iter().any(|&literal| is_true(literal)))
}

#[test]
fn it_agrees_with_a_truth_table() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut satisfiable = 0;
    for _ in 0..12 {
        let mut literal = || random.i32(1..=10) * if random.bool() { 1 } else { -1 };
        let clauses: Vec<Vec<i32>> = (0..48).map(|_| vec![literal(), literal(), literal()]).collect();
        let lines: Vec<String> = clauses.iter().map(|c| format!("{} {} {} 0\n", c[0], c[1], c[2])).collect();
        let output = solve("sat", format!("p cnf 10 48\n{}", lines.concat()));
        if (0..1024).any(|row| satisfies(&clauses, |l| (row >> (l.abs() - 1) & 1 == 1) == (l > 0))) {
            let model: Vec<i32> = numbers(output.strip_prefix("s SATISFIABLE\nv ").unwrap());
            assert!(model.iter().map(|literal| literal.abs()).eq((1..=10).chain([0])), "{output}");
            assert!(satisfies(&clauses, |literal| model.contains(&literal)), "{output}");
            satisfiable += 1;
        } else {
            assert_eq!(output, "s UNSATISFIABLE\n");
        }
    }
    assert!((1..12).contains(&satisfiable), "both answers were tried");
}

#[test]
fn it_reads_files_as_they_are_published() {
    for input in [
        "c SATLIB\nc\np cnf 3  3 \n 1 -2 0\n2 0\n-1 -3 0\n%\n0\n\n",
        "p cnf 3 3\n1 -2 0\n2 0\n-1 -3 0\n0\n",
        "p cnf 3 3\n1\n-2\n0 2 0\nc between\n-1 -3",
    ] {
        assert_eq!(solve("sat", input), "s SATISFIABLE\nv 1 2 -3 0\n");
    }
    assert_eq!(solve("sat", "p cnf 0 0\n"), "s SATISFIABLE\nv 0\n");
    assert_eq!(solve("sat", "p cnf 1 2\n1 0\n0\n"), "s UNSATISFIABLE\n");
}

#[test]
fn it_names_the_line_of_a_fault() {
    let cases = [
        ("c only\nc comments\n", "2: the file ends before its \"p cnf\" header"),
        ("c\n1 2 0\n", "2: expected the header"),
        ("p cnf 99999999999 1\n", "1: the number of variables must be"),
        ("p cnf 2 1\n1 1.5 0\n", "2: expected a literal, got \"1.5\""),
        ("p cnf 2 2\n1 0\n-3 0\n", "3: variable 3 is beyond the header's 2"),
        ("p cnf 2 2\n1 0\n", "1: the header says 2 clauses, but the file has 1"),
        ("p cnf 2 1\n1 0\n0\n2 0\n", "1: the header says 1 clauses, but the file has 3"),
    ];
    assert_rejects("sat", &cases);
}

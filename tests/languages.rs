//! The small languages: their own checks, which are in Scheme, and `saki lang`.

pub mod support;

use support::{check_all, files, saki};

#[test]
fn their_checks_pass_on_one_and_two_workers() {
    let runs =
        files("tests/languages", "scm").into_iter().flat_map(|path| [(path.clone(), "1"), (path, "2")]);
    check_all(runs.collect(), |(path, workers)| {
        let run = saki(&["run", "--workers", workers, "-I", "tests/languages"]).arg(&path).try_run();
        let verdict = run.and_then(|ended| match ended.status {
            0 if ended.out.ends_with(", 0 failed\n") => Ok(()),
            status => Err(format!("status {status}\n{:.2000}{:.2000}", ended.out, ended.err)),
        });
        verdict.map_err(|fault| format!("{} on {workers} workers: {fault}", path.display()))
    });
}

/// The words of `command` are separated by two spaces, and `@` is the language's folder of examples.
fn lang(command: &str) -> String {
    let language = command.split(' ').next().unwrap();
    let command = command.replace('@', &format!("examples/languages/{language}"));
    saki(&["lang"].into_iter().chain(command.split("  ")).collect::<Vec<_>>()).output()
}

#[test]
fn every_command_runs_from_the_binary() {
    let cases = [
        ("arith  eval  S(S(Z)) * S(S(Z))", "S(S(S(S(Z))))\n"),
        ("arith  derive  Z + Z", "Z + Z ⇓ Z  by E-PLUS\n"),
        ("arith  trace  --strategy  lazy  (S(Z) + S(Z)) * Z", "* Z --> Z  by RL-MUZ\n"),
        ("arith  graph  S(Z) * S(Z)", "7 terms, 8 steps\nnormal form: S(Z)\n"),
        ("arith  graph  --dot  Z + Z", "digraph"),
        ("arith  sub  101  (S(S(Z))+Z)*S(Z+S(Z))", "S(Z)\n"),
        ("arith  equal  Z + Z  Z", "true\n"),
        ("arith  size  S(Z) + Z", "4\n"),
        ("arith  depth  S(Z) + Z", "3\n"),
        ("imp  run  @/product.imp  1,2,3,4", "halt 24\n"),
        ("imp  run  --via  cps  @/product.imp  1,0,3", "halt 0\n"),
        ("imp  run  --via  vm  @/reraise.imp  0", "abort\n"),
        ("imp  cps  --optimize  @/reraise.imp", "if x = 0 then h() else k(x)\n"),
        ("fghc  run  @/append.ghc  append([1],[2,3],Z)", "Z = [1,2,3]\n"),
        ("fghc  run  @/append.ghc  append(X,[2],Z)", "deadlock"),
        ("fghc  run  --all  --via  pi  @/merge.ghc  merge([1],[a],Z)", "Z = [a,1]\n"),
        ("fghc  modes  @/append.ghc", "append(in,in,out)\n"),
        ("fghc  pi  @/append.ghc", "def cons[t,x1,x2] ="),
        ("fghc  dual  @/append.ghc  append/3  1", "L = append([9],Z)."),
        ("pi  run  --all  @/race.pi", "x<y> | z<v>\nx<z> | y<v>\n"),
        ("lazy  run  --max  3  @/lists.lazy  f[A]", "NIL\n(A)\n(A A)\nstopped after"),
        ("lazy  run  @/lists.lazy  car[f[A]]", "A\nterminates\n"),
        ("lazy  denote  --steps  2  @/lists.lazy  f[A]", "(A A . ⊥)\n"),
    ];
    for (command, expected) in cases {
        let output = lang(command);
        assert!(output.contains(expected), "{command}: expected {expected:?} in\n{output}");
    }
}

#[test]
fn help_lists_the_languages_and_reaches_each() {
    let listing = lang("--help");
    for name in ["arith", "imp", "fghc", "pi", "lazy"] {
        assert!(listing.contains(&format!("\n  {name} ")), "{listing}");
        assert!(lang(&format!("{name}  --help")).contains(&format!("Usage: saki lang {name} COMMAND")));
    }
}

#[test]
fn mistakes_have_their_statuses() {
    saki(&["lang", "cobol"]).fails(2, "cobol");
    saki(&["lang", "arith", "size"]).fails(2, "EXPR");
    saki(&["lang", "arith", "eval", "S(Z"]).fails(65, ":1:");
    saki(&["lang", "pi", "run", "missing.pi"]).fails(66, "missing.pi");
}

#[test]
fn runtime_options_come_before_the_name() {
    let ended = saki(&["lang", "--workers", "3", "--seed", "1", "--stats", "arith", "size", "Z"]).run();
    assert!(ended.out == "1\n" && ended.err.contains("splits"), "{ended:?}");
}

#[test]
fn any_program_can_import_a_language() {
    assert_eq!(saki(&["-e", r#"(import (saki) (saki lang arith)) (main '("size" "S(Z)"))"#]).output(), "2\n");
}

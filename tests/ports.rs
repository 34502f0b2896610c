//! What ports do at the edges of a run: standard input, files left open, and the heap's limit.

use std::fs;
use std::io::{self, BufReader, Cursor, Read, Write};

use sakiyomi::{CapturedOutput, Runtime};

/// Gives one entry for each read and echoes it, as a terminal does. An empty entry is Ctrl-D.
struct Terminal {
    entries: std::slice::Iter<'static, &'static str>,
    screen: CapturedOutput,
}

impl Read for Terminal {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let entry = self.entries.next().expect("the program reads no more than is typed");
        write!(self.screen, "<{entry}>")?;
        entry.as_bytes().read(buffer)
    }
}

/// Both output streams of a run, followed by the message of its error.
fn run(program: &str, input: impl Read + Send + 'static, screen: CapturedOutput) -> String {
    let builder = Runtime::builder().workers(2).max_heap(32 << 20).input(BufReader::new(input));
    let mut runtime = builder.output(screen.clone()).error_output(screen.clone()).build().unwrap();
    let failure = runtime.run_source("test", program).err();
    screen.take() + failure.as_ref().map_or("", |error| error.message())
}

fn run_on(program: &str, input: &'static [u8]) -> String {
    run(program, Cursor::new(input), CapturedOutput::default())
}

fn run_typing(program: &str, entries: &'static [&'static str]) -> String {
    let screen = CapturedOutput::default();
    run(program, Terminal { entries: entries.iter(), screen: screen.clone() }, screen)
}

#[test]
fn standard_input_is_read_in_program_order() {
    let program = "(define (slowly thunk) (do ((n 0 (+ n 1))) ((= n 300000) (thunk))))
                   (write (list (future (slowly read)) (read-line) (future (slowly read-line)) (peek-char)
                                (read-string 9) (read-char)))";
    let input = b"\xEF\xBB\xBF(a\n b) c\r\n\xCE\xBB\r\n\xFFz";
    assert_eq!(run_on(program, input), "((a b) \" c\" \"λ\" #\\\u{FFFD} \"\u{FFFD}z\" #<eof>)");
}

#[test]
fn a_prompt_is_shown_before_each_wait_for_input() {
    let program = r#"(display "name? ") (write (read-line)) (display "age? ") (write (read))"#;
    assert_eq!(run_typing(program, &["Ada\n", "36\n"]), "name? <Ada\n>\"Ada\"age? <36\n>36");
}

#[test]
fn an_end_of_input_is_consumed_once() {
    let program = "(write (list (peek-char) (peek-char) (read-char) (read-line) (read-line)))";
    assert_eq!(
        run_typing(program, &["", "more\n", ""]),
        "<><more\n><>(#<eof> #<eof> #<eof> \"more\" #<eof>)"
    );
}

#[test]
fn the_two_output_streams_keep_program_order() {
    let program = "(display 1) (future (display 2 (current-error-port))) (display 3)";
    assert_eq!(run_on(program, b""), "123");
}

#[test]
fn a_file_left_open_is_written_however_the_run_ends() {
    let folder = tempfile::tempdir().unwrap();
    for (index, ending) in ["'done", "(exit 3)", "(emergency-exit)", "(car 0)"].into_iter().enumerate() {
        let path = folder.path().join(index.to_string());
        run_on(&format!("(write 'kept (open-output-file {path:?})) {ending}"), b"");
        assert_eq!(fs::read_to_string(&path).unwrap(), "kept", "after {ending}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_even_for_a_file_left_open() {
    for closing in ["(close-port port)", "(flush-output-port port)", ""] {
        let text =
            run_on(&format!(r#"(define port (open-output-file "/dev/full")) (write 1 port) {closing}"#), b"");
        assert!(text.contains(r#"cannot write "/dev/full": No space left"#), "{closing}: {text}");
    }
}

#[test]
fn endless_input_and_output_meet_the_heap_limit() {
    let doubled = "(do ((n 0 (+ n 1)) (tree '() (cons tree tree))) ((= n 100) tree))";
    for (program, byte) in [
        ("(read-line)", b'a'),
        ("(read-string 100000000000)", b'a'),
        ("(read)", b'a'),
        ("(read)", b'('),
        (&format!("(write {doubled})"), 0),
        ("(do ((port (open-output-string))) (#f) (write-string \"text\" port))", 0),
    ] {
        let text = run(program, io::repeat(byte), CapturedOutput::default());
        assert!(text.contains("out of memory"), "{program}: {text}");
    }
}

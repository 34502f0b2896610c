//! The REPL, on a pseudo-terminal.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::process::Child;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::pty::openpty;
use nix::sys::signal::Signal;
use nix::sys::stat::Mode;
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::mkfifo;
use tempfile::TempDir;

use crate::signals::{assert_stopped, send};
use crate::support::{PATIENCE, saki};

/// What the editor prints when it has taken over the terminal.
const EDITING: &str = "\x1b[?2004h";

struct Session {
    child: Child,
    keyboard_and_screen: File,
    terminal: OwnedFd,
    /// What has been shown, and not yet expected.
    unseen: String,
    folder: TempDir,
}

impl Session {
    fn start() -> Session {
        let (pty, folder) = (openpty(None, None).unwrap(), tempfile::tempdir().unwrap());
        let copy = || pty.slave.try_clone().unwrap();
        let mut command = saki(&["--workers", "2"]).env("TERM", "xterm").into_command();
        command.env("SAKI_HISTORY", folder.path().join("history")).current_dir(&folder);
        let child = command.stdin(copy()).stdout(copy()).stderr(copy()).spawn().unwrap();
        let keyboard_and_screen = File::from(pty.master);
        let mut session =
            Session { child, keyboard_and_screen, terminal: pty.slave, unseen: String::new(), folder };
        session.expect(EDITING);
        session
    }

    fn press(&mut self, keys: &str) {
        self.keyboard_and_screen.write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn expect(&mut self, text: &str) {
        while !self.unseen.contains(text) {
            let screen = PollFd::new(self.keyboard_and_screen.as_fd(), PollFlags::POLLIN);
            let ready = poll(&mut [screen], PollTimeout::try_from(PATIENCE).unwrap());
            assert_eq!(ready, Ok(1), "expected {text:?} in {:?}", self.unseen);
            let mut bytes = [0; 4096];
            let count = self.keyboard_and_screen.read(&mut bytes).unwrap();
            self.unseen += &String::from_utf8_lossy(&bytes[..count]);
        }
        self.unseen = self.unseen.split_once(text).unwrap().1.to_owned();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Both fail only if it has gone already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn every_entry_of_a_paste_is_evaluated() {
    let entries = "(define (f x)\r\t(list x 1\t2))\r(f 'a)\r(* 111 3)\r";
    for paste in [entries.to_owned(), format!("\x1b[200~{entries}\x1b[201~\r")] {
        let mut session = Session::start();
        session.press(&paste);
        session.expect("(a 1 2)");
        session.expect("333");
    }
}

#[test]
fn a_paste_may_be_longer_than_any_buffer() {
    let mut session = Session::start();
    let mut keyboard = session.keyboard_and_screen.try_clone().unwrap();
    let paste = format!("(define n 0)\r{}(list n 'entries)\r", "(set! n (+ n 1))\r".repeat(600));
    std::thread::spawn(move || keyboard.write_all(paste.as_bytes()));
    session.expect("(600 entries)");
}

#[test]
fn what_is_typed_during_an_evaluation_is_kept() {
    let mut session = Session::start();
    let gate = session.folder.path().join("gate");
    mkfifo(&gate, Mode::S_IRWXU).unwrap();
    session.press("(read (open-input-file \"gate\"))\r");
    // The evaluation has begun once this returns, and lasts until the pipe is closed.
    let open_gate = File::create(gate).unwrap();
    session.press("(* 111 2)\r(* 111 3)\r(* 111");
    session.expect("(* 111 3)");
    drop(open_gate);
    session.expect("222");
    session.expect("333");
    session.expect(EDITING);
    session.press(" 4)\r");
    session.expect("444");
}

#[test]
fn ctrl_c_keeps_the_definitions_and_the_program_can_read() {
    let mut session = Session::start();
    session.press("(define n 111) (begin (display (* n 2)) (let loop () (loop)))\r");
    session.expect("222");
    send(&session.child, Signal::SIGINT);
    session.expect(EDITING);
    session.press("(begin (display (* n 3)) (write (string-upcase (read-line))))\r");
    session.expect("333");
    session.press("typed\r");
    session.expect("\"TYPED\"");
}

#[test]
fn a_termination_writes_files_and_restores_the_terminal() {
    for (last, shown) in [("", EDITING), ("(display (* 111 2)) (read-line)", "222")] {
        let mut session = Session::start();
        session.press(&format!("(begin (write 'saved (open-output-file \"log\")) {last})\r"));
        session.expect(shown);
        send(&session.child, Signal::SIGTERM);
        assert_stopped(&mut session.child, Signal::SIGTERM);
        assert_eq!(fs::read_to_string(session.folder.path().join("log")).unwrap(), "saved");
        assert!(tcgetattr(&session.terminal).unwrap().local_flags.contains(LocalFlags::ECHO));
    }
}

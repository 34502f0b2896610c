//! The one thread that calls MPI. It carries requests to the leader, and orders to the followers.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::keeper::{Core, Failure, Outgoing};
use crate::leader::Leader;
use crate::message::{Order, Request};

/// A blocking receive would spin on a core, so the thread polls. Messages come in bursts, so it sleeps for
/// a fraction of the time since the last.
const SHORTEST_SLEEP: Duration = Duration::from_micros(20);
const LONGEST_SLEEP: Duration = Duration::from_millis(1);
const QUIET_PER_SLEEP: u32 = 8;
/// MPI counts in 32 bits. A message goes in packets of this size, and ends with a shorter one.
const PACKET: usize = 1 << 20;

/// Joins the job, and returns this process's rank.
pub(crate) fn connect(core: Arc<Core>) -> Result<(usize, JoinHandle<()>), Failure> {
    let (answer, answered) = mpsc::channel();
    let serve = move || {
        let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else { return };
        let (world, (sender, outgoing)) = (universe.world(), mpsc::channel());
        let (rank, ranks) = (world.rank() as usize, world.size() as usize);
        core.change(|state| {
            (state.link, state.leader) = (Some(sender), (rank == 0).then(|| Leader::new(ranks, None)))
        });
        _ = answer.send(rank);
        let link =
            Link { world, core, outgoing, partial: vec![Vec::new(); ranks], last_message: Instant::now() };
        if rank == 0 { link.lead(ranks - 1) } else { link.follow() }
    };
    let unavailable = || Failure::Unopenable("cannot start MPI, which a process can do only once".to_owned());
    let thread = thread::Builder::new().name("mpi".to_owned()).spawn(serve).map_err(|_| unavailable())?;
    Ok((answered.recv().map_err(|_| unavailable())?, thread))
}

struct Link {
    world: SimpleCommunicator,
    core: Arc<Core>,
    outgoing: Receiver<Outgoing>,
    /// The packets so far of each rank's next message.
    partial: Vec<Vec<u8>>,
    last_message: Instant,
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("every message can be encoded")
}

fn packets(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.chunks(PACKET).chain(bytes.len().is_multiple_of(PACKET).then_some(&[][..]))
}

impl Link {
    fn receive<T: DeserializeOwned>(&mut self) -> Option<(usize, T)> {
        loop {
            // Open MPI takes in what has arrived only after a probe has failed, so a second saves a sleep.
            let probe = || self.world.any_process().immediate_matched_probe();
            let (packet, status) = probe().or_else(probe)?.matched_receive_vec::<u8>();
            let rank = status.source_rank() as usize;
            self.partial[rank].extend_from_slice(&packet);
            self.last_message = Instant::now();
            if packet.len() < PACKET {
                let Ok(message) = postcard::from_bytes(&std::mem::take(&mut self.partial[rank])) else {
                    eprintln!("error: the ranks differ: rank {rank} runs another version of saki");
                    self.world.abort(1);
                };
                return Some((rank, message));
            }
        }
    }

    fn next_to_send(&mut self) -> Option<Outgoing> {
        let sleep = (self.last_message.elapsed() / QUIET_PER_SLEEP).clamp(SHORTEST_SLEEP, LONGEST_SLEEP);
        self.outgoing.recv_timeout(sleep).ok().inspect(|_| self.last_message = Instant::now())
    }

    fn lead(mut self, mut followers: usize) {
        while followers > 0 {
            while let Some((rank, request)) = self.receive::<Request>() {
                followers -= usize::from(matches!(request, Request::Goodbye));
                self.core.change(|state| state.leader.as_mut().map(|leader| leader.receive(rank, request)));
            }
            // A follower never stops receiving, so this cannot block for long.
            if let Some(Outgoing::Order(rank, order)) = self.next_to_send() {
                packets(&encode(&order))
                    .for_each(|packet| self.world.process_at_rank(rank as i32).send(packet));
            }
        }
    }

    /// Returns whether the last order has come.
    fn take_orders(&mut self) -> bool {
        while let Some((_, order)) = self.receive::<Order>() {
            let is_last = matches!(order, Order::Quit);
            self.core.change(|state| state.member.receive(order));
            if is_last {
                return true;
            }
        }
        false
    }

    fn follow(mut self) {
        let mut has_quit = false;
        while !has_quit {
            has_quit = self.take_orders();
            let Some(Outgoing::Request(request)) = self.next_to_send() else { continue };
            for packet in packets(&encode(&request)) {
                mpi::request::scope(|scope| {
                    let mut sending = self.world.process_at_rank(0).immediate_send(scope, packet);
                    while let Err(unfinished) = sending.test() {
                        sending = unfinished;
                        has_quit |= self.take_orders();
                        thread::sleep(SHORTEST_SLEEP);
                    }
                });
            }
        }
        self.world.process_at_rank(0).send(&encode(&Request::Goodbye)[..]);
    }
}

//! The kernel's promises, on a world that only delays numbers.

use pencilbeam_kernel::*;

#[derive(Default)]
struct Post {
    log: Vec<(u64, u32)>,
    pause_at: Option<usize>,
}

impl World for Post {
    type Mail = u32;
    type Timer = (ActorId, u32);
    type Error = &'static str;

    fn fire(&mut self, timer: Self::Timer, _: &mut EventQueue<Self>) -> Option<Self::Timer> {
        Some(timer)
    }

    fn wants_pause(&self) -> bool {
        self.pause_at == Some(self.log.len())
    }
}

fn post(mailbox: &Mailbox<Post>, at: u64, to: u32, mail: u32) {
    mailbox.act(|_, queue| queue.schedule(Time(at), (ActorId(to), mail)));
}

fn log(mailbox: &Mailbox<Post>, value: u32) {
    mailbox.act(|world, _| world.log.push((mailbox.now().0, value)));
}

/// A listener that logs its mail, and a lead that posts four letters out of order.
fn four_letters() -> Kernel<Post> {
    let mut kernel = Kernel::new(Post::default()).unwrap();
    kernel.spawn(Role::Support, |mut mailbox| async move {
        loop {
            let mail = mailbox.recv().await;
            log(&mailbox, mail);
        }
    });
    kernel.spawn(Role::Lead, |mut mailbox| async move {
        for (at, mail) in [(3, 30), (1, 10), (3, 31), (2, 20)] {
            post(&mailbox, at, 0, mail);
        }
        mailbox.recv_until(Time(4)).await;
        Ok(())
    });
    kernel
}

fn alone<F>(body: impl FnOnce(Mailbox<Post>) -> F + Send + 'static) -> Result<Progress, KernelError<&'static str>>
where
    F: Future<Output = Result<(), &'static str>> + Send + 'static,
{
    let mut kernel = Kernel::new(Post::default()).unwrap();
    kernel.spawn(Role::Lead, body);
    kernel.advance()
}

#[test]
fn mail_comes_in_order_of_time_then_of_posting() {
    let mut kernel = four_letters();
    assert_eq!(kernel.advance().unwrap(), Progress::Finished);
    assert_eq!(kernel.with_world(|world, _| world.log.clone()), [(1, 10), (2, 20), (3, 30), (3, 31)]);
}

#[test]
fn a_paused_run_goes_on_where_it_stopped() {
    let mut kernel = four_letters();
    kernel.with_world(|world, _| world.pause_at = Some(2));
    assert_eq!(kernel.advance().unwrap(), Progress::Paused);
    assert_eq!(kernel.with_world(|_, queue| queue.now()), Time(2));
    kernel.with_world(|world, _| world.pause_at = None);
    assert_eq!(kernel.advance().unwrap(), Progress::Finished);
    assert_eq!(kernel.with_world(|world, _| world.log.len()), 4);
}

#[test]
fn an_abandoned_deadline_neither_fires_nor_moves_the_clock() {
    let outcome = alone(|mut mailbox| async move {
        post(&mailbox, 5, 0, 1);
        assert_eq!(mailbox.recv_until(Time(9)).await, Some(1));
        mailbox.recv().await;
        Ok(())
    });
    assert!(matches!(outcome, Err(KernelError::Deadlock { at: Time(5) })));
}

#[test]
fn a_panic_ends_the_run_with_its_message() {
    let outcome = alone(|_| async { panic!("lost my {}", "beam") });
    assert_eq!(outcome.unwrap_err().to_string(), "actor 0 panicked: lost my beam");
}

#[test]
fn an_actors_error_ends_the_run() {
    assert!(matches!(alone(|_| async { Err("no") }), Err(KernelError::Actor("no"))));
}

#[test]
fn waiting_outside_the_kernel_is_an_error_not_a_hang() {
    assert!(matches!(alone(|_| std::future::pending()), Err(KernelError::ForeignWait(ActorId(0)))));
}

#[test]
fn streams_repeat_by_name_and_differ_otherwise() {
    let first = |seed, purpose, owner| Stream::new(seed, purpose, owner).bits();
    assert_eq!(first(1, "a", "b"), first(1, "a", "b"));
    for other in [first(2, "a", "b"), first(1, "b", "a"), first(1, "ab", "")] {
        assert_ne!(first(1, "a", "b"), other);
    }
}

#[test]
fn bounded_draws_are_even() {
    let mut stream = Stream::new(1, "test", "");
    let mut counts = [0; 8];
    (0..80_000).for_each(|_| counts[stream.below(8) as usize] += 1);
    assert!(counts.iter().all(|count| (9_600..10_400).contains(count)), "{counts:?}");
}

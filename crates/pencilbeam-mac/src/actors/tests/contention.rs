//! Saturated contention on the real air, against Bianchi's model (IEEE JSAC 18(3), 2000).
//!
//! His stations always have a frame, never give one up, and all hear each other.

use std::sync::Arc;

use pencilbeam_kernel::{Kernel, Nanos, Stream, Time};
use pencilbeam_radio::{
    Antenna, CellId, Degrees, Device, DeviceId, Ends, Environment, LinkId, Milliwatts, PathLoss, Sectored,
};

use crate::access::CsmaCa;
use crate::actors::Registration;
use crate::control_channel::SideChannel;
use crate::phy::PhyLayer;
use crate::retry::RetryLimit;
use crate::signal::Heard;
use crate::spawning::Spawner;
use crate::{Actor, Config, Frame, FrameKind, LinkConfig, Loss, Rules, What};

/// The fixed point of `p = 1 − (1 − τ)^(n−1)`, for a first window of 16 that doubles six times.
fn predicted(stations: u32) -> f64 {
    let (mut low, mut high) = (0.0_f64, 1.0);
    for _ in 0..50 {
        let p = (low + high) / 2.0;
        let stages: f64 = (0..6).map(|stage| libm::pow(2.0 * p, stage.into())).sum();
        let sends = 2.0 / (17.0 + 16.0 * p * stages);
        if 1.0 - libm::pow(1.0 - sends, (stations - 1).into()) > p { low = p } else { high = p }
    }
    low
}

/// The share of requests that collide, once the windows have settled.
fn measured(stations: u32) -> f64 {
    let (settled, end) = (Time::ZERO + Nanos(100_000_000), Time::ZERO + Nanos(700_000_000));
    let antenna = || Antenna::Sectored(Sectored { side_lobe_gain: 0.05 });
    let devices = (0..=stations).map(|n| Device::new(&n.to_string(), [n.into(), 0.0, 0.0].into(), antenna())).collect();
    let ends = |n| Ends { tx: DeviceId(n), rx: DeviceId(stations) };
    let links = (0..stations).map(|n| LinkConfig::new(n.to_string(), ends(n))).collect();
    let rules = Rules::new(Degrees(90.0), Vec::new(), Milliwatts(1e-8), Nanos(10_000), Nanos(10));
    let environment = Arc::new(Environment::new(devices, PathLoss::new(60e9, 2.0)));
    let config = Config::new(rules, environment, DeviceId(stations), links);
    let rules = Arc::new(config.rules.clone());

    let config = Arc::new(config);
    let mut kernel = Kernel::new(PhyLayer::new(Arc::clone(&config))).unwrap();
    let mut spawner = Spawner { kernel: &mut kernel, config: &config };
    let control = || Arc::new(SideChannel(Arc::clone(&rules)));
    let sifs = rules.timing.sifs;
    spawner.spawn(config.address(Actor::Coordinator, CellId(0)), control(), move |mut radio| async move {
        while let Ok(Some(Heard::Frame(Frame::Request { link, .. }))) = radio.recv_until(end).await {
            radio.wait_even_if_off(radio.now() + sifs).await;
            radio.send(Actor::Transmitter(link), Frame::Ack { link });
        }
        Ok(())
    });
    for link in (0..stations).map(LinkId) {
        let access = CsmaCa::new(Arc::clone(&rules), Stream::new(1, "backoff", &config.links[link.index()].name));
        let mut registration =
            Registration::new(Box::new(access), Arc::new(RetryLimit(u32::MAX)), rules.exchange_time());
        let request = Frame::Request { link, ends: ends(link.0), association: None };
        spawner.spawn(config.ends(link)[0], control(), move |mut radio| async move {
            while registration.request(&mut radio, &request, Time::ZERO..end + Nanos(1_000_000_000)).await.is_ok() {}
            Ok(())
        });
        // The receiver takes no part, but actors are numbered in the order in which they start.
        spawner.spawn(config.ends(link)[1], control(), |_| async { Ok(()) });
    }
    kernel.with_world(|phy, _| phy.log.pause_at = usize::MAX);
    kernel.advance().unwrap();

    let events: Vec<_> = kernel.with_world(|phy, _| phy.log.take().into_iter().filter(|e| e.time > settled).collect());
    let count = |wanted: fn(&What) -> bool| events.iter().filter(|event| wanted(&event.what)).count() as f64;
    count(|what| matches!(what, What::Lost { reason: Loss::Collision, .. }))
        / count(|what| matches!(what, What::Sent { frame: FrameKind::Request, .. }))
}

#[test]
fn the_collision_probability_is_within_five_percent_of_bianchis() {
    for stations in [5, 10, 20] {
        let (ours, his) = (measured(stations), predicted(stations));
        println!("{stations} stations: {ours:.4} against {his:.4}");
        assert!((ours / his - 1.0).abs() < 0.05);
    }
}

//! The Oracle beyond the paper's model: reflections, arrays, codebooks, movement, priorities and tables of schemes.

use std::sync::Arc;

use pencilbeam::mac::{Config, LinkConfig, Network, Rules};
use pencilbeam::radio::{
    Antenna, Blockage, Db, Degrees, Device, DeviceId, Ends, Environment, LinkId, Milliwatts, Moment, PathLoss,
    PhasedArray, Phy, Position, Sectored, Track, Wall,
};
use pencilbeam::schedule::{Alignment, Aperture, BeamModel, Objective, Oracle, Plan, Protocol2, Search, Stdma};
use pencilbeam::{Event, Nanos, Scheduler, Time, What};
use pencilbeam_kernel::Stream;

const SLOT: Nanos = Nanos(10_000_000);
const SECTOR: Degrees = Degrees(90.0);
const POWER: Milliwatts = Milliwatts(2.5);

#[derive(Clone, Copy, Debug, Default)]
struct World {
    walls: bool,
    array: bool,
    moving: bool,
    blocked: bool,
    schemes: bool,
    continuous: bool,
    search: Search,
    objective: Objective,
}

/// A slot's plan, and the sum of priority times achieved rate that came of it.
struct Slot {
    plan: Plan,
    priorities: Vec<f64>,
    value: f64,
}

impl World {
    fn config(self, seed: u64, links: u32) -> Config {
        let antenna = match self.array {
            true => Antenna::Array(PhasedArray::new(16, SECTOR, 0.01)),
            false => Antenna::Sectored(Sectored { side_lobe_gain: 0.05 }),
        };
        let mut stream = Stream::new(seed, "oracle world", "");
        let mut point = || Position::from([6.0 * stream.uniform(), 6.0 * stream.uniform(), 0.0]);
        let device = |number: u32| {
            let (start, goal) = (point(), point());
            let mut device = Device::new(&number.to_string(), start, antenna.clone());
            if self.moving {
                device.track = Track::walk(start, &[goal], 2.0, Time::ZERO, false);
            }
            device
        };
        let wall = |y: f64| Wall::new([[-1.0, y, 0.0].into(), [7.0, y, 0.0].into()], Db(20.0), Db(3.0));
        let walls = if self.walls { vec![wall(-0.1), wall(6.1)] } else { Vec::new() };
        let blockage = Blockage::new([DeviceId(0), DeviceId(1)], Time::ZERO, Time::ZERO + Nanos(5_000_000), Db(30.0));
        let environment = Environment::new((0..=2 * links).map(device).collect(), PathLoss::new(60e9, 2.0))
            .with_obstacles(walls, Vec::new())
            .with_blockages(self.blocked.then_some(blockage));

        let alignment = if self.continuous { Alignment::Continuous } else { Alignment::WholePilots };
        let end = Aperture::new(antenna, SECTOR, Degrees(if self.continuous { 1.0 } else { 7.5 }), alignment);
        let mut beams = BeamModel::new(end.clone(), end, POWER, 0.002);
        beams.search = self.search;
        let mut rules = Rules::new(SECTOR, Vec::new(), Milliwatts::from_dbm(-80.7), SLOT, Nanos(20_000));
        if self.schemes {
            let phy = Phy::ad_single_carrier();
            beams = beams.with_phy(&phy, rules.gap(), rules.bandwidth_hz);
            rules.phy = Some(phy);
        }
        rules.radios = std::iter::repeat_n(Arc::new(beams), links as usize).collect();
        (rules.slots, rules.objective) = (3, self.objective);
        let link = |n: u32| LinkConfig::new(n.to_string(), Ends { tx: DeviceId(2 * n), rx: DeviceId(2 * n + 1) });
        Config::new(rules, Arc::new(environment), DeviceId(2 * links), (0..links).map(link).collect())
    }

    fn oracle(self, seed: u64, links: u32) -> Vec<Slot> {
        let config = self.config(seed, links);
        let oracle = Oracle::new(Arc::clone(&config.environment), config.rules.noise, SLOT);
        run(config, oracle)
    }
}

fn run(config: Config, scheduler: impl Scheduler + 'static) -> Vec<Slot> {
    let links = config.links.len();
    let (mut network, mut events) = (Network::new(config, Box::new(scheduler)).unwrap(), Vec::<Event>::new());
    while network.advance(1000, &mut events).unwrap() {}
    let mut slots: Vec<Slot> = Vec::new();
    for event in &events {
        match &event.what {
            What::Decision(decision) => slots.extend(decision.slots.iter().enumerate().map(|(slot, plan)| {
                let mut priorities = vec![1.0; links];
                for (link, priority) in decision.priorities.get(slot).into_iter().flatten() {
                    priorities[link.index()] = *priority;
                }
                Slot { plan: plan.clone(), priorities, value: 0.0 }
            })),
            What::Delivered { reception: Some(burst), .. } => {
                let (slot, link) = (&mut slots[burst.slot.slot as usize], event.to.unwrap().link().unwrap());
                slot.value += slot.priorities[link.index()] * burst.achieved_bps_hz;
            }
            _ => {}
        }
    }
    slots
}

/// The best value of two links over every four beams and a grid of powers, from the radio crate's own sums.
fn brute_force(config: &Config, priorities: &[f64]) -> f64 {
    let (channel, beams) = (config.environment.at(Moment::default()), config.rules.beams(LinkId(0)));
    let widths: Vec<_> = (1..=beams.most_beams() as u32).map(|count| beams.tx.width(count.into())).collect();
    let heard = |from: u32, tx: Degrees, to: u32, rx: Degrees| {
        let lobe = |device: u32, width| channel.aim(DeviceId(device), DeviceId(device ^ 1), width);
        let coupling =
            channel.coupling(DeviceId(2 * from), &lobe(2 * from, tx), DeviceId(2 * to + 1), &lobe(2 * to + 1, rx));
        POWER.0 * coupling / config.rules.noise.0
    };
    let mut best: f64 = 0.0;
    for tx in widths.iter().flat_map(|&a| widths.iter().map(move |&b| [a, b])) {
        let listening = [0, 1].map(|to: u32| {
            let option = |&rx: &Degrees| (rx, [0, 1].map(|from: u32| heard(from, tx[from as usize], to, rx)));
            widths.iter().map(option).collect::<Vec<_>>()
        });
        for power in [1.0, 0.5, 0.2, 0.1, 0.03, 0.01, 0.0].into_iter().flat_map(|low| [[1.0, low], [low, 1.0]]) {
            let value = |link: usize| {
                let rate = |&(rx, from): &(Degrees, [f64; 2])| {
                    let sinr = power[link] * from[link] / (1.0 + power[1 - link] * from[1 - link]);
                    beams.data_share(tx[link], rx) * beams.rate_bps_hz(sinr)
                };
                priorities[link] * listening[link].iter().map(rate).fold(0.0, f64::max)
            };
            best = best.max(value(0) + value(1));
        }
    }
    best
}

#[test]
fn with_reflections_arrays_and_priorities_it_matches_brute_force_under_its_bound() {
    for seed in 0..24 {
        let objective = [Objective::SumRate, Objective::ProportionalFair][seed as usize / 4 % 2];
        let world = World { walls: seed & 1 == 1, array: seed & 2 == 2, objective, ..World::default() };
        for slot in world.oracle(seed, 2) {
            let best = brute_force(&world.config(seed, 2), &slot.priorities);
            assert!(slot.value >= 0.995 * best, "{} against {best} in {world:?}, seed {seed}", slot.value);
            assert!(slot.value.max(best) <= slot.plan.upper_bound.unwrap(), "{world:?}, seed {seed}");
        }
    }
}

#[test]
fn where_no_bound_is_proved_it_claims_none_and_still_leads() {
    let plain = World::default();
    for world in [
        World { moving: true, ..plain },
        World { moving: true, continuous: true, ..plain },
        World { blocked: true, walls: true, ..plain },
        World { search: Search::Exhaustive, ..plain },
        World { search: Search::TwoStage, array: true, walls: true, ..plain },
        World { search: Search::Local, array: true, ..plain },
        World { schemes: true, ..plain },
    ] {
        let total = |slots: &[Slot]| slots.iter().map(|slot| slot.value).sum::<f64>();
        let (mut ours, mut all_on, mut stdma) = (0.0, 0.0, 0.0);
        for seed in 0..6 {
            let slots = world.oracle(seed, 8);
            assert!(slots.iter().all(|slot| (slot.plan.optimal, slot.plan.upper_bound) == (Some(false), None)));
            ours += total(&slots);
            all_on += total(&run(world.config(seed, 8), Protocol2::default()));
            stdma += total(&run(world.config(seed, 8), Stdma::default()));
        }
        println!("{world:?}: {:.3} of Protocol II, {:.3} of STDMA", ours / all_on, ours / stdma);
        assert!(ours > 1.03 * all_on.max(stdma), "{ours} against {all_on} and {stdma} in {world:?}");
    }
}

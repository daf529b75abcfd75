//! What each speaker plays, against worked values and against where a listener would hear it from.

use std::sync::Arc;

use glam::{DVec3, Quat, Vec3};
use polycave_rig::{Channel, Speaker, SpeakerLayout, Speakers};
use polycave_scene::{Emitter, Feed, Node, World};

use super::{programme, room, sound_of};
use crate::panning::Router;
use crate::{Programme, Room};

const HALF_POWER: f32 = std::f32::consts::FRAC_1_SQRT_2;

fn standard(layout: SpeakerLayout) -> Arc<Room> {
    room(Some(Speakers::Standard(layout)))
}

fn listed(positions: impl IntoIterator<Item = DVec3>) -> Arc<Room> {
    let speaker =
        |(outlet, position)| Speaker { name: String::new(), position, outlet, volume: 1.0, is_subwoofer: false };
    room(Some(Speakers::Listed(positions.into_iter().enumerate().map(speaker).collect())))
}

fn cube() -> Arc<Room> {
    listed((0..8).map(|corner| DVec3::from([0, 1, 2].map(|axis| if corner >> axis & 1 == 0 { -1.5 } else { 1.5 }))))
}

fn ring(count: u32, height: f64) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |index| {
        let (sine, cosine) = (std::f64::consts::TAU * f64::from(index) / f64::from(count)).sin_cos();
        DVec3::new(4.0 * sine, height, -4.0 * cosine)
    })
}

fn random_direction(rng: &mut fastrand::Rng) -> Vec3 {
    (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5).normalize()
}

struct Listening {
    router: Router,
    programme: Programme,
}

impl Listening {
    fn new(room: &Arc<Room>) -> Self {
        Self { router: Router::new(room), programme: programme(room, &sound_of("".into(), 48_000, 1.0, &[])) }
    }

    fn feed(&self, feed: Feed) -> Vec<f32> {
        let heard = &programme(&self.programme.room, &sound_of("".into(), 48_000, 1.0, &[feed])).sounds[0];
        self.router.gains(heard, 0, &self.programme)
    }

    fn placed(&self, position: Vec3, radius: f32) -> Vec<f32> {
        let mut sound = sound_of("".into(), 48_000, 1.0, &[Feed::Channel(Channel::Center)]);
        sound.emitter = Some(Emitter { node: World::default().spawn(None, Node::default()), radius });
        self.router.gains(&crate::Heard { sound, position: Some(position) }, 0, &self.programme)
    }

    /// A wave from a direction of the world, in AmbiX: W, then left, up and front.
    fn ambisonic(&self, from: Vec3) -> Vec<f32> {
        let parts = [1.0, -from.x, from.y, -from.z];
        let rows = [0, 1, 2, 3].map(|component| self.feed(Feed::Ambisonic(component)));
        (0..rows[0].len()).map(|speaker| (0..4).map(|index| parts[index] * rows[index][speaker]).sum()).collect()
    }

    /// The sum of the speakers' directions from the head, each weighted by its gain to a power.
    fn apparent_direction(&self, gains: &[f32], power: i32) -> Vec3 {
        let toward = |speaker: &Speaker| (speaker.position.as_vec3() - self.programme.head).normalize();
        let weighted =
            self.programme.room.speakers.iter().zip(gains).map(|(speaker, gain)| toward(speaker) * gain.powi(power));
        weighted.sum::<Vec3>().normalize()
    }
}

#[track_caller]
fn assert_gains(found: &[f32], expected: &[f32]) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-3), "{found:?} is not {expected:?}");
}

#[test]
fn a_mix_goes_straight_to_its_own_layout() {
    for layout in SpeakerLayout::ALL {
        let listening = Listening::new(&standard(layout));
        for &channel in layout.channels() {
            let expected: Vec<f32> = layout.channels().iter().map(|&own| f32::from(own == channel)).collect();
            assert_gains(&listening.feed(Feed::Channel(channel)), &expected);
        }
    }
}

#[test]
fn a_mix_is_folded_into_other_layouts() {
    let stereo = Listening::new(&room(None));
    assert_gains(&stereo.feed(Feed::Channel(Channel::Center)), &[HALF_POWER, HALF_POWER]);
    assert_gains(&stereo.feed(Feed::Channel(Channel::LeftSurround)), &[1.0, 0.0]);
    assert_gains(&stereo.feed(Feed::Channel(Channel::RightSide)), &[0.0, 1.0]);
    assert_gains(&stereo.feed(Feed::Channel(Channel::Lfe)), &[0.0, 0.0]);
    // 110 degrees lies between the side at 90 and the rear at 150: sin 40 to sin 20.
    let seven = Listening::new(&standard(SpeakerLayout::SevenOne));
    assert_gains(&seven.feed(Feed::Channel(Channel::LeftSurround)), &[0.0, 0.0, 0.0, 0.0, 0.4697, 0.0, 0.8828, 0.0]);
    let front = [0.5, 0.5, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0];
    assert_gains(&Listening::new(&cube()).feed(Feed::Channel(Channel::Center)), &front);
}

#[test]
fn a_placed_sound_is_heard_from_its_place_wherever_the_head_is() {
    let mut rng = fastrand::Rng::with_seed(2);
    let all_around = [DVec3::X, DVec3::Y, DVec3::Z].into_iter().flat_map(|axis| [3.0 * axis, -2.0 * axis]);
    let mut listening = Listening::new(&listed(all_around));
    for _ in 0..500 {
        listening.programme.head = random_direction(&mut rng) * rng.f32();
        let direction = random_direction(&mut rng);
        let gains = listening.placed(listening.programme.head + 8.0 * direction, 2.0);
        assert!(listening.apparent_direction(&gains, 1).distance(direction) < 1e-3);
        assert!((gains.iter().map(|gain| gain * gain).sum::<f32>().sqrt() - 0.25).abs() < 1e-4);
    }
}

#[test]
fn in_any_layout_a_moving_sound_keeps_its_power_and_never_jumps() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut rooms = Vec::from(SpeakerLayout::ALL.map(standard));
    rooms.extend([cube(), listed(ring(8, 0.0)), listed(ring(12, 1.0).chain(ring(6, 5.0)))]);
    rooms.extend([[DVec3::X, DVec3::NEG_X], [DVec3::Y, DVec3::NEG_Y], [DVec3::Z, 2.0 * DVec3::Z]].map(listed));
    rooms.push(listed([-2.0, -1.0, 0.0, 1.0, 2.0].map(|x| DVec3::new(x, 1.0, -3.0))));
    rooms.extend((1..12).map(|count| listed((0..count).map(|_| 3.0 * random_direction(&mut rng).as_dvec3()))));
    for room in rooms {
        let listening = Listening::new(&room);
        for _ in 0..3 {
            let axis = random_direction(&mut rng);
            let at = |step: u16| Quat::from_axis_angle(axis, f32::from(step) * 0.002) * axis.any_orthonormal_vector();
            let path: Vec<Vec<f32>> = (0..3142).map(|step| listening.placed(at(step), 1.0)).collect();
            for pair in path.windows(2) {
                assert!((pair[0].iter().map(|gain| gain * gain).sum::<f32>() - 1.0).abs() < 1e-3, "{room:?}");
                assert!(pair[0].iter().zip(&pair[1]).all(|(a, b)| (a - b).abs() < 0.25), "{pair:?} in {room:?}");
            }
        }
    }
}

#[test]
fn a_head_outside_the_speakers_or_at_the_sound_still_hears_it() {
    let mut listening = Listening::new(&cube());
    assert_gains(&listening.placed(Vec3::ZERO, 1.0), &[0.125f32.sqrt(); 8]);
    listening.programme.head = Vec3::new(0.0, 0.0, 5.0);
    let behind = listening.placed(Vec3::new(0.0, 0.0, 6.0), 1.0);
    assert!((behind.iter().map(|gain| gain * gain).sum::<f32>() - 1.0).abs() < 1e-3);
}

#[test]
fn ambix_comes_from_its_direction_and_stays_with_the_world() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut listening = Listening::new(&cube());
    for _ in 0..200 {
        let from = random_direction(&mut rng);
        listening.programme.rig_from_world = Quat::from_axis_angle(random_direction(&mut rng), 6.0 * rng.f32());
        let gains = listening.ambisonic(from);
        let heard_from = listening.apparent_direction(&gains, 2);
        assert!(heard_from.angle_between(listening.programme.rig_from_world * from) < 2f32.to_radians());
        assert!((gains.iter().map(|gain| gain * gain).sum::<f32>() - 1.0).abs() < 0.05);
    }
    let [left, right] = Listening::new(&room(None)).ambisonic(Vec3::NEG_X)[..] else { panic!() };
    assert!(left > 3.0 * right.abs(), "{left} {right}");
}

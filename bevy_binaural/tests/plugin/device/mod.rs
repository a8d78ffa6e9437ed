//! Real streams. Each test runs again in a child process, whose only devices are
//! those of a sound server that the test owns.

mod desktop;
mod surround;

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, io::Read};

use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy_binaural::kira::effect::{Effect, EffectBuilder};
use bevy_binaural::kira::{Frame, info::Info};
use bevy_binaural::prelude::*;
use bevy_binaural::{AudioDevice, DeviceState, PlaybackState};

use crate::rig::*;

const FOLDER: &str = "BINAURAL_TEST_SANDBOX";

/// In the child, runs `test`. In the parent, runs the child and returns what it logged.
fn in_sandbox(test: fn(&Path)) -> Option<String> {
    if let Some(folder) = env::var_os(FOLDER) {
        test(folder.as_ref());
        return None;
    }
    let folder = tempfile::tempdir().unwrap();
    let server = format!("unix:{}", folder.path().join("socket").display());
    let pcm = |name, device| {
        format!(
            "pcm.{name} {{ type pulse server \"{server}\" {device} hint.description \"{name}\" }}\n"
        )
    };
    let devices = pcm("default", "")
        + &pcm("headset", "device headset")
        + &pcm("reticent", "handle_underrun false");
    fs::write(folder.path().join("alsa.conf"), devices).unwrap();
    let output = this_program()
        .arg(std::thread::current().name().unwrap())
        .args(["--exact", "--include-ignored", "--nocapture"])
        .envs(
            [FOLDER, "HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"]
                .map(|name| (name, folder.path())),
        )
        .env("ALSA_CONFIG_PATH", folder.path().join("alsa.conf"))
        .env("PULSE_SERVER", server)
        .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
        .env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:")
        .env_remove("PIPEWIRE_RUNTIME_DIR")
        .env_remove("PIPEWIRE_REMOTE")
        .env_remove("XDG_STATE_HOME")
        .env_remove("DISPLAY")
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && log.contains("1 passed"), "{log}");
    Some(log)
}

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn pactl(arguments: &str) -> bool {
    let output = Command::new("pactl").args(arguments.split(' ')).output();
    output.unwrap().status.success()
}

/// Its default input is the monitor of the sink `voice`.
fn start_server(folder: &Path) -> Running {
    let socket = folder.join("socket");
    let _ = fs::remove_file(&socket);
    let modules = [
        "module-null-sink sink_name=speakers rate=48000 norewinds=1".to_owned(),
        "module-null-sink sink_name=voice rate=48000 norewinds=1".to_owned(),
        format!("module-native-protocol-unix socket={}", socket.display()),
    ];
    let server = Command::new("pulseaudio")
        .args([
            "-n",
            "--exit-idle-time=-1",
            "--use-pid-file=no",
            "--disable-shm",
        ])
        .args(["--realtime=no", "--high-priority=no"])
        .args(modules.map(|module| format!("--load={module}")))
        .stderr(Stdio::null())
        .spawn();
    let server = Running(server.unwrap());
    wait_until(|| pactl("set-default-sink speakers") && pactl("set-default-source voice.monitor"));
    server
}

fn real_time_game(folder: &Path) -> Game {
    let mut game = Game::with(BinauralPlugin::default().with_max_voices(8), folder);
    game.app.add_plugins(LogPlugin::default());
    game.resource::<DeviceSettings>().buffer_size = Some(2048);
    game
}

fn wait_for(game: &mut Game, state: DeviceState) {
    game.run_until(|game| game.resource::<DeviceStatus>().state == state);
}

/// Whether both ears sound throughout. A live recording may hold a sound's start or a dropout, and
/// then too few periods to have a pitch.
fn is_steady(frames: &Frames) -> bool {
    (frames.chunks(240)).all(|part| level(part) > -35.0 && balance(part).is_finite())
}

/// Whether a steady sound is 3 kHz, well to the right.
fn is_the_tone(frames: &Frames) -> bool {
    balance(frames) > 4.0 && (pitch(frames) / 3000.0 - 1.0).abs() < 0.01
}

fn hear_tone(game: &mut Game, sink: &str) {
    hear(game, sink, is_the_tone);
}

/// Runs the game until a sink has played the right steady sound for half a second: more than any
/// buffer could have left over.
fn hear(game: &mut Game, sink: &str, is_right: fn(&Frames) -> bool) {
    let recorder = Command::new("parec")
        .args([
            "--format=float32le",
            "--rate=48000",
            "--channels=2",
            "--latency-msec=50",
        ])
        .arg(format!("--device={sink}.monitor"))
        .stdout(Stdio::piped())
        .spawn();
    let mut recorder = Running(recorder.unwrap());
    let mut pipe = recorder.0.stdout.take().unwrap();
    let mut windows = 0;
    game.run_until(|_| {
        let mut bytes = [0; 8 * 2400];
        pipe.read_exact(&mut bytes).unwrap();
        let samples: Vec<f32> = (bytes.as_chunks().0.iter())
            .map(|&b| f32::from_le_bytes(b))
            .collect();
        let frames = samples.as_chunks().0;
        windows += usize::from(is_steady(frames) && is_right(frames));
        windows == 10
    });
}

#[test]
fn with_no_device_sounds_keep_time_and_the_game_is_told_once() {
    let log = in_sandbox(|folder| {
        let mut game = real_time_game(folder);
        // Reflections show that the path finder's own thread is at work.
        game.spawn(AcousticRoom::cuboid(
            Vec3::splat(9.0),
            AcousticMaterial::BRICK,
        ));
        let sound = game.emitter(&noise(2.5));
        game.play(sound.clone().looping(), Vec3::X);
        game.run_until(|game| game.resource::<BinauralDiagnostics>().paths > 1);

        let started = std::time::Instant::now();
        let entity = game.play(sound.despawn_on_finish(), Vec3::X);
        game.run_until(|game| !game.exists(entity));
        assert!(started.elapsed().as_secs_f32() > 2.4);
        let status = game.resource::<DeviceStatus>();
        assert!(status.state == DeviceState::Unavailable && status.problem.is_some());
    });
    if let Some(log) = log {
        assert_eq!(log.matches("No audio device").count(), 1, "{log}");
        assert!(!log.contains("ALSA lib"), "{log}");
    }
}

#[test]
fn it_plays_beside_bevy_kira_audio_in_either_order() {
    in_sandbox(|folder| {
        write_wav(&folder.join("tone.wav"), RATE, &sine(RATE, 500.0, 0.5));
        // A size of zero, which only our decoder reads.
        let mut bytes = std::fs::read(folder.join("tone.wav")).unwrap();
        bytes[4..8].fill(0);
        std::fs::write(folder.join("tone.wav"), bytes).unwrap();
        for theirs_first in [true, false] {
            let mut app = bevy_app(folder);
            if theirs_first {
                app.add_plugins((bevy_kira_audio::AudioPlugin, offline()));
            } else {
                app.add_plugins((offline(), bevy_kira_audio::AudioPlugin));
            }
            app.finish();
            app.cleanup();
            let sound = app.world().load_asset("tone.wav");
            app.world_mut().spawn(BinauralEmitter::new(sound));
            assert_near(pitch(&app.capture_audio(0.3)[4800..]), 500.0, 0.5);
        }
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn sound_comes_with_a_late_server_and_returns_after_a_restart() {
    in_sandbox(|folder| {
        let mut game = real_time_game(folder);
        let tone = game.tone(3000.0);
        game.play(tone, Vec3::X);
        for _ in 0..2 {
            wait_for(&mut game, DeviceState::Unavailable);
            let _server = start_server(folder);
            hear_tone(&mut game, "speakers");
            assert_eq!(game.resource::<DeviceStatus>().state, DeviceState::Running);
        }
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_chosen_device_takes_over_when_it_appears_and_a_new_rate_keeps_the_place() {
    in_sandbox(|folder| {
        let _server = start_server(folder);
        let mut game = real_time_game(folder);
        game.resource::<DeviceSettings>().device = Some("headset".into());
        let tone = game
            .emitter(&sine(RATE, 3000.0, 0.1).repeat(1200))
            .starting_at(10.0);
        let entity = game.play(tone, Vec3::X);
        hear_tone(&mut game, "speakers");
        assert!(game.resource::<DeviceStatus>().problem.is_some());

        assert!(pactl(
            "load-module module-null-sink sink_name=headset rate=48000 norewinds=1"
        ));
        hear_tone(&mut game, "headset");
        let device = game.resource::<DeviceStatus>().device.clone().unwrap();
        assert!(device.name == "headset" && AudioDevice::outputs().contains(&device));

        let before = game.get::<Playback>(entity).position();
        let mut settings = game.resource::<DeviceSettings>();
        (settings.sample_rate, settings.buffer_size) = (Some(32_000), Some(1024));
        game.run_until(|game| {
            game.resource::<ActiveHrtf>().hrtf().unwrap().sample_rate() == 32_000
                && game.get::<Playback>(entity).state() == PlaybackState::Playing
        });
        let resumed = game.get::<Playback>(entity).position();
        assert!(
            (before..before + 2.0).contains(&resumed),
            "{before} s became {resumed} s"
        );
        hear_tone(&mut game, "headset");
        // The server may round the size.
        let frames = game.resource::<DeviceStatus>().buffer_size.unwrap();
        assert!((512..=1024).contains(&frames), "{frames} frames");
    });
}

/// Holds up the audio thread for 60 ms in every 40 blocks, while it is switched on.
struct Stall(Arc<AtomicBool>, usize);

impl Effect for Stall {
    fn process(&mut self, _: &mut [Frame], _: f64, _: &Info) {
        self.1 += 1;
        if self.1.is_multiple_of(40) && self.0.load(Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(60));
        }
    }
}

impl EffectBuilder for Stall {
    type Handle = ();

    fn build(self) -> (Box<dyn Effect>, ()) {
        (Box::new(self), ())
    }
}

/// Stalls the audio thread until the buffer of `device`, or of the default, has grown twice.
fn outgrow_stalls(folder: &Path, device: Option<&str>) {
    let mut game = real_time_game(folder);
    game.resource::<DeviceSettings>().buffer_size = None;
    game.resource::<DeviceSettings>().device = device.map(String::from);
    let stalling = Arc::new(AtomicBool::new(true));
    game.spawn(GroupEffects::default().with(Stall(stalling.clone(), 0)));
    let tone = game.tone(3000.0);
    game.play(tone, Vec3::X);
    game.run_until(|game| game.resource::<DeviceStatus>().buffer_size > Some(512));
    assert!(game.resource::<BinauralDiagnostics>().dropouts >= 2);
    stalling.store(false, Relaxed);
    hear_tone(&mut game, "speakers");
    assert_eq!(game.resource::<DeviceStatus>().problem, None);
}

#[test]
#[ignore = "needs PulseAudio"]
fn dropouts_are_counted_and_the_automatic_buffer_grows() {
    in_sandbox(|folder| {
        let _server = start_server(folder);
        outgrow_stalls(folder, None);
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn the_buffer_grows_through_alsa_whether_or_not_it_reports_dropouts() {
    in_sandbox(|folder| {
        let _server = start_server(folder);
        outgrow_stalls(folder, Some("alsa:reticent"));
        outgrow_stalls(folder, Some("alsa:default"));
    });
}

#[test]
#[cfg(feature = "microphone")]
#[ignore = "needs PulseAudio"]
fn a_tone_fed_to_a_microphone_is_heard_at_its_emitter_and_can_be_recorded() {
    in_sandbox(|folder| {
        // The tone is in the second channel, and a lower one in the first.
        let channels = [500.0, 3000.0].map(|frequency| sine(RATE, frequency, 0.1));
        let pairs = channels[0].iter().zip(&channels[1]);
        let bytes: Vec<u8> = pairs
            .flat_map(|(a, b)| [a, b])
            .flat_map(|x| x.to_le_bytes())
            .collect();
        let tones = folder.join("tones.raw");
        fs::write(&tones, bytes.repeat(900)).unwrap();
        let microphone = Microphone::open();
        let mut game = real_time_game(folder);
        game.play(BinauralEmitter::from_source(microphone.channel(1)), Vec3::X);
        for _ in 0..2 {
            let _server = start_server(folder);
            let player = Command::new("pacat")
                .args([
                    "--device=voice",
                    "--raw",
                    "--format=float32le",
                    "--rate=48000",
                ])
                .arg(&tones)
                .spawn();
            let _player = Running(player.unwrap());
            hear_tone(&mut game, "speakers");
            wait_until(|| microphone.level() > 0.1);
            let recent: Vec<_> = microphone.recent(1).into_iter().map(|x| [x; 2]).collect();
            assert!(peak(&recent) > 0.2 && microphone.recent(99).is_empty());
            // A busy machine can drop samples, so it records until one take is whole.
            wait_until(|| {
                microphone.start_recording();
                std::thread::sleep(std::time::Duration::from_millis(500));
                microphone.finish_recording().is_ok_and(|clip| {
                    let samples = clip.sound().channels().next().unwrap();
                    let frames: Vec<_> = samples.iter().map(|&x| [x; 2]).collect();
                    let speed = f64::from(clip.sound().sample_rate()) / f64::from(RATE);
                    frames.len() > 4800
                        && is_steady(&frames)
                        && (pitch(&frames) * speed - 500.0).abs() < 1.0
                })
            });
        }
    });
}

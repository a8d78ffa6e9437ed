//! What a Linux desktop offers, on both of its sound servers.

use super::*;

/// PipeWire, its session manager and its PulseAudio server, with the sinks of [`start_server`].
fn start_pipewire(folder: &Path) -> Vec<Running> {
    // The session manager looks for no sound cards, cameras or Bluetooth devices.
    let policy = "load_module('metadata')\ndevice_defaults.enable()\nstream_defaults.enable()\n";
    for (part, script) in [("main", policy), ("bluetooth", "")] {
        let scripts = folder.join(format!("wireplumber/{part}.lua.d"));
        fs::create_dir_all(&scripts).unwrap();
        fs::write(scripts.join("90-enable-all.lua"), script).unwrap();
    }
    std::os::unix::fs::symlink(folder.join("pulse/native"), folder.join("socket")).unwrap();
    let start = |program| Running(Command::new(program).stderr(Stdio::null()).spawn().unwrap());
    let mut servers = vec![start("pipewire")];
    wait_until(|| std::os::unix::net::UnixStream::connect(folder.join("pipewire-0")).is_ok());
    servers.extend(["wireplumber", "pipewire-pulse"].map(start));
    wait_until(|| pactl("info"));
    add_sink("speakers", "");
    add_sink("voice", "");
    set_default("speakers");
    servers
}

fn start_pulseaudio(folder: &Path) -> Vec<Running> {
    vec![start_server(folder)]
}

fn pactl_says(arguments: &str) -> String {
    let output = Command::new("pactl").args(arguments.split(' ')).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

/// Returns the number of its module.
fn add_sink(name: &str, more: &str) -> String {
    let rate = if more.contains("rate=") {
        ""
    } else {
        " rate=48000"
    };
    let common = format!("load-module module-null-sink norewinds=1{rate}");
    let module = pactl_says(format!("{common} sink_name={name} {more}").trim());
    wait_until(|| pactl_says("list short sinks").contains(name));
    module.trim().into()
}

fn set_default(sink: &str) {
    wait_until(|| {
        pactl(&format!("set-default-sink {sink}")) && pactl_says("get-default-sink").trim() == sink
    });
}

/// Moves the only stream. PipeWire acknowledges a move before it has passed it on, and a busy one
/// often drops it when `pactl` exits, so this asks until the server lists the stream on `sink`.
fn move_stream(sink: &str) {
    let sinks = pactl_says("list short sinks");
    let mut rows = sinks.lines().map(|line| Vec::from_iter(line.split('\t')));
    let index = rows.find(|row| row[1] == sink).unwrap()[0];
    wait_until(|| {
        let streams = pactl_says("list short sink-inputs");
        let [stream, place, ..] = Vec::from_iter(streams.split('\t'))[..] else {
            return false;
        };
        if place != index {
            pactl(&format!("move-sink-input {stream} {sink}"));
        }
        place == index
    });
}

fn wait_for_device(game: &mut Game, id: &str, has_problem: bool) {
    game.run_until(|game| {
        let status = game.resource::<DeviceStatus>();
        status.device.as_ref().is_some_and(|it| it.id == id)
            && status.problem.is_some() == has_problem
    });
}

fn game_with_tone(folder: &Path) -> Game {
    let mut game = real_time_game(folder);
    let tone = game.tone(3000.0);
    game.play(tone, Vec3::X);
    game
}

fn ids(devices: Vec<AudioDevice>) -> Vec<String> {
    let mut ids: Vec<_> = devices.into_iter().map(|it| it.id).collect();
    // A server that has no sink makes this one for a while.
    ids.retain(|id| id != "pulseaudio:auto_null");
    ids.sort();
    ids
}

fn devices_are_listed_as_the_desktop_lists_them(folder: &Path) {
    add_sink(
        "buds",
        "sink_properties='device.description=\"Casque à Zoé\"'",
    );
    let outputs = AudioDevice::outputs();
    let buds = outputs.iter().find(|it| it.id == "pulseaudio:buds");
    assert_eq!(buds.unwrap().name, "Casque à Zoé");
    let expected = ["buds", "speakers", "voice"].map(|it| format!("pulseaudio:{it}"));
    assert_eq!(ids(outputs), expected);
    assert_eq!(AudioDevice::inputs(), []);

    let mut game = game_with_tone(folder);
    game.resource::<DeviceSettings>().device = Some("Casque à Zoé".into());
    hear_tone(&mut game, "buds");
    let program = env::current_exe().unwrap();
    let name = format!("application.name = {:?}", program.file_name().unwrap());
    assert!(pactl_says("list sink-inputs").contains(&name));
}

fn the_default_is_followed_and_a_choice_outlasts_unplugging(folder: &Path) {
    let mut game = game_with_tone(folder);
    wait_for_device(&mut game, "pulseaudio:speakers", false);
    set_default("voice");
    wait_for_device(&mut game, "pulseaudio:voice", false);
    hear_tone(&mut game, "voice");

    game.resource::<DeviceSettings>().device = Some("pulseaudio:buds".into());
    for _ in 0..2 {
        wait_for_device(&mut game, "pulseaudio:voice", true);
        let buds = add_sink("buds", "");
        wait_for_device(&mut game, "pulseaudio:buds", false);
        hear_tone(&mut game, "buds");
        assert!(pactl(&format!("unload-module {buds}")));
    }
    hear_tone(&mut game, "voice");
}

fn the_desktops_mixer_can_move_the_game(folder: &Path) {
    let mut game = game_with_tone(folder);
    wait_for_device(&mut game, "pulseaudio:speakers", false);
    move_stream("voice");
    wait_for_device(&mut game, "pulseaudio:voice", false);
    // Longer than the plugin takes to look for a better device.
    (0..4).for_each(|_| hear_tone(&mut game, "voice"));
}

fn a_saved_alsa_id_still_plays_and_is_listed(folder: &Path) {
    add_sink("headset", "");
    let mut game = game_with_tone(folder);
    for (id, sink) in [("alsa:headset", "headset"), ("alsa:default", "speakers")] {
        game.resource::<DeviceSettings>().device = Some(id.into());
        wait_for_device(&mut game, id, false);
        hear_tone(&mut game, sink);
        assert!(ids(AudioDevice::outputs()).contains(&id.into()));
    }
}

fn a_headset_in_a_call_is_reported_and_gets_a_mono_mix(folder: &Path) {
    let mut game = real_time_game(folder);
    // From the side, the ears are in opposite phase near this frequency.
    let tone = game.tone(700.0);
    game.play(tone, Vec3::X);
    wait_for_device(&mut game, "pulseaudio:speakers", false);
    let call = add_sink("call", "channels=1 channel_map=mono rate=16000");
    set_default("call");
    wait_for_device(&mut game, "pulseaudio:call", true);
    let status = game.resource::<DeviceStatus>().clone();
    assert!(status.is_mono() && status.problem.unwrap().contains("is mono"));
    // An amplitude of 0.25, with half of its power, as on each of two loudspeakers.
    hear(&mut game, "call", |frames| {
        (level(frames) + 18.06).abs() < 0.2 && (pitch(frames) - 700.0).abs() < 1.0
    });

    assert!(pactl(&format!("unload-module {call}")));
    set_default("speakers");
    wait_for_device(&mut game, "pulseaudio:speakers", false);
    assert!(!game.resource::<DeviceStatus>().is_mono());
    hear(&mut game, "speakers", |frames| balance(frames) > 3.0);
}

fn surround_is_cut_down_to_what_the_sink_has(folder: &Path) {
    let map = "channel_map=front-left,front-right,rear-left,rear-right";
    add_sink("den", &format!("channels=4 {map}"));
    let mut game = game_with_tone(folder);
    game.resource::<BinauralSettings>().output = OutputMode::Surround71;
    for (sink, channels) in [("den", 4), ("speakers", 2)] {
        set_default(sink);
        wait_for_device(&mut game, &format!("pulseaudio:{sink}"), false);
        assert_eq!(game.resource::<DeviceStatus>().channels, channels);
    }
}

#[cfg(feature = "microphone")]
fn an_input_and_an_output_of_one_name_are_told_apart(folder: &Path) {
    add_sink("buds", "sink_properties=device.description=Buds");
    let source = "source_name=mic master=buds.monitor source_properties=device.description=Buds";
    assert!(pactl(&format!("load-module module-remap-source {source}")));
    wait_until(|| ids(AudioDevice::inputs()) == ["pulseaudio:mic"]);
    let mut game = game_with_tone(folder);
    game.resource::<DeviceSettings>().device = Some("Buds".into());
    wait_for_device(&mut game, "pulseaudio:buds", false);
    let microphone = Microphone::open_device("Buds");
    game.run_until(|_| {
        let (left, right) = (microphone.recent(0), microphone.recent(1));
        let frames: Vec<_> = left.into_iter().zip(right).map(Into::into).collect();
        (frames.last_chunk::<4800>()).is_some_and(|last| is_steady(last) && is_the_tone(last))
    });
    assert_eq!(microphone.status().device.unwrap().id, "pulseaudio:mic");

    let output = Microphone::open_device("pulseaudio:buds");
    wait_until(|| (output.status().problem).is_some_and(|it| it.contains("that can record")));
    game.resource::<DeviceSettings>().device = Some("pulseaudio:mic".into());
    wait_for_device(&mut game, "pulseaudio:speakers", true);
}

macro_rules! on_both_servers {
    ($($(#[$condition:meta])? $test:ident,)*) => {$(
        $(#[$condition])?
        mod $test {
            on_both_servers!(@ $test pulseaudio start_pulseaudio "needs PulseAudio");
            on_both_servers!(@ $test pipewire start_pipewire "needs PipeWire");
        }
    )*};
    (@ $test:ident $name:ident $start:ident $needs:literal) => {
        #[test]
        #[ignore = $needs]
        fn $name() {
            super::in_sandbox(|folder| {
                let _servers = super::$start(folder);
                super::$test(folder);
            });
        }
    };
}

on_both_servers! {
    devices_are_listed_as_the_desktop_lists_them,
    the_default_is_followed_and_a_choice_outlasts_unplugging,
    the_desktops_mixer_can_move_the_game,
    a_saved_alsa_id_still_plays_and_is_listed,
    a_headset_in_a_call_is_reported_and_gets_a_mono_mix,
    surround_is_cut_down_to_what_the_sink_has,
    #[cfg(feature = "microphone")]
    an_input_and_an_output_of_one_name_are_told_apart,
}

#[test]
#[ignore = "needs PipeWire"]
fn the_buffer_grows_on_pipewire() {
    in_sandbox(|folder| {
        let _servers = start_pipewire(folder);
        outgrow_stalls(folder, None);
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn sound_returns_after_the_server_has_hung() {
    in_sandbox(|folder| {
        let server = start_server(folder);
        let signal = |name| {
            let script = format!("kill -{name} {}", server.0.id());
            assert!(
                Command::new("sh")
                    .args(["-c", &script])
                    .status()
                    .unwrap()
                    .success()
            );
        };
        let mut game = game_with_tone(folder);
        hear_tone(&mut game, "speakers");
        signal("STOP");
        let before = game.resource::<BinauralDiagnostics>().dropouts;
        game.run_until(|game| game.resource::<BinauralDiagnostics>().dropouts > before);
        signal("CONT");
        hear_tone(&mut game, "speakers");
        wait_for_device(&mut game, "pulseaudio:speakers", false);
    });
}

#[test]
fn with_no_server_or_one_that_never_answers_the_devices_are_those_of_alsa() {
    in_sandbox(|folder| {
        let has_alsa = || ids(AudioDevice::outputs()).contains(&"alsa:headset".into());
        assert!(has_alsa());
        let _mute = std::os::unix::net::UnixListener::bind(folder.join("socket")).unwrap();
        assert!(has_alsa());
    });
}

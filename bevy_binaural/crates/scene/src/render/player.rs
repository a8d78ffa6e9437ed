//! The renderer, driven by a scene block after block.

use binaural_core::BLOCK;
use binaural_core::render::{Output, Renderer};
use binaural_lab::Interpolator;

use super::cast::Cast;
use super::methods::Methods;
use super::part::{Moment, Part};
use crate::error::{Result, SceneError};
use crate::format::Kind;

/// In seconds: the longest reverb falls by 120 dB in this time.
const LONGEST_RINGING: f64 = 60.0;

pub(super) struct Player {
    cast: Cast,
    renderer: Renderer,
    /// Takes over the points' paths if the scene names a method.
    methods: Option<Methods>,
    playing: Vec<Part>,
    moment: Moment,
    frames: u64,
}

impl Player {
    pub fn new(cast: Cast, output: Output, method: Option<Interpolator>) -> Result<Self> {
        let settings = &cast.settings;
        let mut renderer = Renderer::new(settings, output).map_err(SceneError::new)?;
        renderer.set_air(cast.air);
        Ok(Self {
            moment: Moment {
                speed_of_sound: settings.speed_of_sound,
                longest_delay: f64::from(settings.max_distance / settings.speed_of_sound) + 0.05,
                gain: cast.gain,
                ..Moment::default()
            },
            methods: method.map(|method| Methods::new(method, settings, cast.air)),
            cast,
            renderer,
            playing: Vec::new(),
            frames: 0,
        })
    }

    /// Whether any sound is yet to come.
    pub fn is_sounding(&self) -> bool {
        let latest = self.cast.last_sound + self.moment.longest_delay + LONGEST_RINGING;
        let is_busy = !self.cast.waiting.is_empty() || !self.playing.is_empty();
        (is_busy || self.renderer.is_sounding()) && self.moment.time < latest
    }

    /// Fills `out` with one block of interleaved frames.
    pub fn render_block(&mut self, out: &mut [f32]) {
        let (rate, first) = (f64::from(self.cast.settings.sample_rate), self.frames);
        self.frames += BLOCK as u64;
        let time = self.frames as f64 / rate;
        let listener = &mut self.cast.listener;
        (self.moment.time, self.moment.listener) = (time, listener.position.at(time));
        let (head, cut) = (listener.rotation(time), listener.take_jump());
        self.renderer
            .listener()
            .place(self.moment.listener.into(), head);
        if cut {
            self.renderer.listener().cut();
        }

        self.moment.listener_jumped = cut;
        let mut sudden = cut;
        let lead = |part: &Part| ((part.start * rate).round() as u64 - first) as usize;
        while let Some(part) = self.cast.waiting.pop_if(|part| lead(part) < BLOCK) {
            self.start(lead(&part), part);
            sudden = true;
        }
        for part in &mut self.playing {
            let jumped = part.drive(self.renderer.voice(part.key), &self.moment);
            if (jumped || cut)
                && let Some(methods) = &mut self.methods
            {
                methods.cut(part.key, jumped.then_some(time));
            }
            sudden |= jumped;
        }
        self.find_paths(sudden);

        self.renderer.render(out);
        if let Some(methods) = &mut self.methods {
            methods.render(&self.playing, head, &self.moment, out);
        }
        self.retire();
    }

    fn start(&mut self, lead: usize, mut part: Part) {
        let mut voice = part.voice(part.kind, lead, self.moment.gain);
        if let Some(methods) = self.methods.as_mut().filter(|_| part.has_paths()) {
            let (mut dry, mut params) = (
                part.voice(Kind::Stereo, lead, self.moment.gain),
                part.params,
            );
            params.volume = 1.0;
            dry.set_params(&params);
            methods.start(part.key, dry);
            voice = voice.with_max_paths(1);
            voice.set_paths(&[], &[]);
        } else if let Some(search) = &self.cast.search {
            voice = voice.with_max_paths(search.max_paths());
        }
        self.renderer.insert(part.key, voice);
        self.playing.push(part);
    }

    fn find_paths(&mut self, sudden: bool) {
        let Some(search) = &mut self.cast.search else {
            return;
        };
        if !search.update(&mut self.playing, &self.moment, sudden) {
            return;
        }
        let finder = search.finder();
        self.renderer.set_reverbs(finder.reverbs());
        for (key, index) in search.results() {
            let mut paths = finder.paths(index);
            if let Some(methods) = &mut self.methods {
                methods.set_paths(key, std::mem::take(&mut paths));
            }
            if let Some(voice) = self.renderer.voice(key) {
                voice.set_paths(paths, finder.sends(index));
                voice.set_reverberation(finder.reverberation(index));
            }
        }
    }

    fn retire(&mut self) {
        let (renderer, methods) = (&mut self.renderer, self.methods.as_ref());
        if std::iter::from_fn(|| renderer.take_finished()).count() > 0 || methods.is_some() {
            self.playing.retain(|part| {
                renderer.voice(part.key).is_some()
                    || methods.is_some_and(|methods| methods.is_playing(part.key))
            });
        }
    }
}

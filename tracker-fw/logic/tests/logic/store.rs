use binaural_firmware::{Eeprom, Store, Stored};
use binaural_protocol::{Mode, SensorCalibration};
use fastrand::Rng;

#[derive(Clone)]
struct Memory {
    bytes: [u8; 1024],
    written: Vec<u16>,
}

impl Memory {
    fn erased() -> Self {
        Self {
            bytes: [0xFF; 1024],
            written: Vec::new(),
        }
    }

    fn save(&mut self, stored: &Stored) {
        let mut store = Store::load(self);
        store.save(stored);
        while !store.poll(self) {}
        assert_eq!(store.saved(), stored);
    }
}

impl Eeprom for Memory {
    fn is_ready(&mut self) -> bool {
        true
    }

    fn read(&mut self, address: u16) -> u8 {
        self.bytes[usize::from(address)]
    }

    fn write(&mut self, address: u16, value: u8) {
        self.bytes[usize::from(address)] = value;
        self.written.push(address);
    }
}

fn any_settings(rng: &mut Rng) -> Stored {
    let calibration = SensorCalibration::from_bytes(&std::array::from_fn(|_| rng.u8(..)));
    Stored {
        mode: Mode::from_byte(rng.u8(..3)).unwrap(),
        calibration: Some(calibration),
    }
}

#[test]
fn a_power_cut_at_any_byte_leaves_the_old_settings_or_the_new() {
    let mut rng = Rng::with_seed(3);
    let mut memory = Memory::erased();
    let mut old = Stored::default();
    for _ in 0..4 {
        let new = any_settings(&mut rng);
        let mut store = Store::load(&mut memory);
        store.save(&new);
        while !store.poll(&mut memory) {
            // The byte being written when the power goes can end up as anything.
            for torn in 0..=255 {
                let mut cut = memory.clone();
                cut.bytes[usize::from(*memory.written.last().unwrap())] = torn;
                assert!([old, new].contains(Store::load(&mut cut).saved()));
            }
        }
        assert_eq!(*store.saved(), new);
        old = new;
    }
}

#[test]
fn the_newest_save_wins_when_the_generation_wraps() {
    let mut rng = Rng::with_seed(4);
    let mut memory = Memory::erased();
    for _ in 0..600 {
        memory.save(&any_settings(&mut rng));
    }
}

#[test]
fn saving_the_same_settings_writes_nothing_and_a_decayed_slot_gives_way_to_the_other() {
    let mut rng = Rng::with_seed(5);
    let (first, second) = (any_settings(&mut rng), any_settings(&mut rng));
    let mut memory = Memory::erased();
    memory.save(&first);
    memory.save(&second);
    let written = memory.written.clone();
    memory.save(&second);
    assert_eq!(memory.written, written);

    memory.bytes[usize::from(written[written.len() - 10])] ^= 4;
    assert_eq!(*Store::load(&mut memory).saved(), first);
}

/// The image holds two saves, of which this is the later.
#[test]
fn an_eeprom_that_release_0_1_0_wrote_is_read() {
    let calibration = SensorCalibration {
        gyro_bias: [41, -30, 51],
        accel_bias: [164, -123, 246],
        hard_iron: [233, -147, 320],
        soft_iron: [[8000, 100, -200], [0, 8192, 300], [-400, 500, 8400]],
    };
    let expected = Stored {
        mode: Mode::Text,
        calibration: Some(calibration),
    };
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/logic/released/eeprom.bin"
    );
    let mut memory = Memory::erased();
    memory.bytes.copy_from_slice(&std::fs::read(path).unwrap());
    assert_eq!(*Store::load(&mut memory).saved(), expected);
}

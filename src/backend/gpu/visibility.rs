//! Which of the listed adapters this process may use, and which are the same card.
//!
//! Slurm assigns cards through the variables of CUDA and ROCm. Vulkan ignores those, and unless the cluster
//! constrains devices it lists every card of the node, other users' too.

/// For each PCI vendor, the environment variable that says which of its cards may be used.
const VARIABLES: [(u32, &str); 2] = [(NVIDIA, "CUDA_VISIBLE_DEVICES"), (AMD, "ROCR_VISIBLE_DEVICES")];
/// NVIDIA's PCI vendor id.
const NVIDIA: u32 = 0x10de;
/// AMD's PCI vendor id.
const AMD: u32 = 0x1002;

/// What tells one adapter's card from another's.
#[derive(Clone, Debug)]
pub(super) struct Card {
    vendor: u32,
    model: u32,
    /// Such as `0000:3b:00.0`, or empty if the driver does not say.
    pci_address: String,
    /// Such as `GPU-8932f937-d72c-4106-c12f-20bd9faed9f6`.
    uuid: Option<String>,
    is_directx: bool,
}

impl Card {
    pub fn of(info: &wgpu::AdapterInfo) -> Self {
        let pci_address = info.device_pci_bus_id.to_lowercase();
        let uuid = uuid(&pci_address);
        let is_directx = info.backend == wgpu::Backend::Dx12;
        Self { vendor: info.vendor, model: info.device, pci_address, uuid, is_directx }
    }
}

/// What the vendors' Linux drivers call the card at this address.
fn uuid(pci_address: &str) -> Option<String> {
    let read = |path: String| std::fs::read_to_string(path).ok();
    let of_nvidia = read(format!("/proc/driver/nvidia/gpus/{pci_address}/information")).and_then(|text| {
        Some(text.lines().find_map(|line| line.strip_prefix("GPU UUID:"))?.trim().to_owned())
    });
    of_nvidia.or_else(|| {
        Some(format!("GPU-{}", read(format!("/sys/bus/pci/devices/{pci_address}/unique_id"))?.trim()))
    })
}

/// A variable that is set, and so may hide cards.
pub(in crate::backend) fn restricting_variable() -> Option<&'static str> {
    VARIABLES.into_iter().map(|(_, name)| name).find(|name| std::env::var_os(name).is_some())
}

/// Whether this is DirectX's entry for a card that Vulkan has too. Vulkan is kept, since only it has f64.
pub(super) fn is_repeat(cards: &[Card], index: usize) -> bool {
    let card = &cards[index];
    let is_alike = |other: &&Card| (other.vendor, other.model) == (card.vendor, card.model);
    let under_vulkan = cards.iter().filter(is_alike).filter(|other| !other.is_directx).count();
    card.is_directx
        && cards[..index].iter().filter(is_alike).filter(|other| other.is_directx).count() < under_vulkan
}

/// The indices of the cards that the `variable`s allow. Cards of other vendors are left alone.
pub(super) fn allowed(cards: &[Card], variable: impl Fn(&str) -> Option<String>) -> Vec<usize> {
    let is_allowed = |&index: &usize| {
        let card = &cards[index];
        let list =
            VARIABLES.iter().find(|(vendor, _)| *vendor == card.vendor).and_then(|(_, name)| variable(name));
        // Each interface lists all cards. Slurm numbers them in the order of their addresses.
        let mut peers: Vec<_> = (0..cards.len())
            .filter(|&other| (cards[other].vendor, cards[other].is_directx) == (card.vendor, card.is_directx))
            .collect();
        peers.sort_by_key(|&peer| &cards[peer].pci_address);
        let named = |entry: &str| match entry.trim() {
            prefix if prefix.starts_with("GPU-") => peers
                .iter()
                .find(|&&peer| cards[peer].uuid.as_ref().is_some_and(|uuid| uuid.starts_with(prefix))),
            number => peers.get(number.parse::<usize>().ok()?),
        };
        // As in CUDA, the list ends at the first entry that names no card.
        list.is_none_or(|list| list.split(',').map_while(named).any(|&named| named == index))
    };
    (0..cards.len()).filter(is_allowed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const INTEL: u32 = 0x8086;

    fn card(vendor: u32, bus: &str) -> Card {
        let uuid = Some(format!("GPU-{bus}{bus}-0123"));
        Card { vendor, model: 1, pci_address: format!("0000:{bus}:00.0"), uuid, is_directx: false }
    }

    #[test]
    fn a_job_sees_only_the_cards_that_it_was_given() {
        let cards =
            [card(NVIDIA, "af"), card(NVIDIA, "1a"), card(NVIDIA, "3b"), card(AMD, "c1"), card(AMD, "43")];
        let with = |name: &str, list: &str| allowed(&cards, |asked| (asked == name).then(|| list.into()));
        assert_eq!(allowed(&cards, |_| None), [0, 1, 2, 3, 4]);
        assert_eq!(with("CUDA_VISIBLE_DEVICES", "0"), [1, 3, 4]);
        assert_eq!(with("CUDA_VISIBLE_DEVICES", "2, 1"), [0, 2, 3, 4]);
        assert_eq!(with("CUDA_VISIBLE_DEVICES", "GPU-3b3b"), [2, 3, 4]);
        assert_eq!(with("CUDA_VISIBLE_DEVICES", "1,-1,0"), [2, 3, 4]);
        assert_eq!(with("ROCR_VISIBLE_DEVICES", "1"), [0, 1, 2, 3]);
        for none in ["", "NoDevFiles", "7", "MIG-1a1a", "GPU-ffff"] {
            assert_eq!(with("CUDA_VISIBLE_DEVICES", none), [3, 4], "{none}");
        }
    }

    #[test]
    fn windows_lists_each_card_once() {
        let directx = |vendor, bus| Card { is_directx: true, ..card(vendor, bus) };
        let twins = [card(NVIDIA, "01"), card(NVIDIA, "02"), directx(NVIDIA, "01"), directx(NVIDIA, "02")];
        let cards = [&twins[..], &[directx(INTEL, "00")]].concat();
        assert!((0..cards.len()).filter(|&index| !is_repeat(&cards, index)).eq([0, 1, 4]));
        assert_eq!(allowed(&cards, |_| Some("1".into())), [1, 3, 4]);
    }
}

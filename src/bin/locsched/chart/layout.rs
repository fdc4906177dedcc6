//! Decides which bars a chart has, in what order, and where they and their labels stand.

use crate::report::{busiest_first, rack_name, server_name};
use locsched::format::Problem;
use locsched::{Plan, ServerId, ServerLoad};
use std::cmp::Reverse;

/// Up to this many servers, or else racks, each has its name beside it.
const MOST_NAMED: usize = 60;
/// Past this many slots, one bar stands for several, since thinner ones would blur.
const MOST_BARS: usize = 500;
const LONGEST_LABEL: usize = 32;

/// The height of a line of text.
const LINE: usize = 15;
/// The space that parts one server's slots, or one rack's, from the next.
const GROUP_GAP: usize = 6;

#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub server: ServerId,
    pub number: usize,
    pub load: &'a ServerLoad,
}

pub struct Label {
    /// The middle of its line, from the top of the bars.
    pub y: usize,
    pub text: String,
    pub is_heading: bool,
}

pub struct Layout<'a> {
    /// Each bar with its top, from the top of all.
    pub bars: Vec<(usize, Slot<'a>)>,
    pub bar_height: usize,
    pub slots_per_bar: usize,
    pub labels: Vec<Label>,
    pub height: usize,
    pub names_servers: bool,
}

/// Bars that stand together.
struct Group<'a> {
    heading: Option<String>,
    name: Option<String>,
    slots: Vec<Slot<'a>>,
}

impl<'a> Layout<'a> {
    pub fn new(problem: &Problem, plan: &'a Plan) -> Self {
        let names_servers = plan.loads().len() <= MOST_NAMED;
        let groups = groups(problem, plan, names_servers);
        let slots: usize = groups.iter().map(|group| group.slots.len()).sum();
        let slots_per_bar = slots.div_ceil(MOST_BARS).max(1);
        let bar_count: usize =
            groups.iter().map(|group| group.slots.len().div_ceil(slots_per_bar)).sum();
        let is_one_each = names_servers && bar_count == groups.len();
        // The height of a bar with the space below it.
        let pitch = (MOST_BARS / bar_count.max(1)).clamp(if is_one_each { LINE } else { 1 }, 30);
        let gap = if is_one_each || groups.len() == 1 { 0 } else { GROUP_GAP };

        let (mut bars, mut labels, mut y) = (Vec::new(), Vec::new(), 0);
        let bar_height = pitch - pitch / 5;
        for Group { heading, name, slots } in groups {
            if let Some(text) = heading {
                labels.push(Label { y: y + LINE * 2 / 3, text, is_heading: true });
                y += LINE + GROUP_GAP;
            }
            let busiest =
                |alike: &[Slot<'a>]| alike.iter().copied().max_by_key(|slot| slot.load.total());
            let own = slots.chunks(slots_per_bar).filter_map(busiest);
            let filled = slots.len().div_ceil(slots_per_bar) * pitch;
            let height = filled.max(LINE - gap);
            bars.extend((y + (height - filled) / 2..).step_by(pitch).zip(own));
            match name {
                Some(text) => labels.push(Label {
                    y: y + (height + bar_height - pitch) / 2,
                    text,
                    is_heading: false,
                }),
                None => {
                    let noun = if problem.instance().has_slots() { "slots" } else { "servers" };
                    let step = round_step(slots.len() as u64, 8) as usize;
                    labels.extend((step..=slots.len()).step_by(step).map(|rank| Label {
                        y: y + (rank - 1) / slots_per_bar * pitch + bar_height / 2,
                        text: format!("{rank} {noun}"),
                        is_heading: false,
                    }));
                }
            }
            y += height + gap;
        }
        Self { bars, bar_height, slots_per_bar, labels, height: y, names_servers }
    }
}

/// A group for each server if they are few, or else for each rack if those are, or else one.
fn groups<'a>(problem: &Problem, plan: &'a Plan, names_servers: bool) -> Vec<Group<'a>> {
    let rack_of = |server: ServerId| problem.instance().server(server).ok()?.rack();
    let title = |server| {
        shortened(rack_of(server).map_or("no rack".into(), |rack| rack_name(problem, rack)))
    };
    let slots_of = |&server: &ServerId| {
        let slots = plan.slot_loads(server).iter().enumerate();
        slots.map(move |(number, load)| Slot { server, number, load })
    };
    let servers: Vec<_> = busiest_first(plan).into_iter().map(|(server, _)| server).collect();
    let mut by_rack = servers.clone();
    by_rack.sort_by_key(|&server| (rack_of(server).is_none(), rack_of(server)));
    let racks: Vec<_> = by_rack.chunk_by(|&a, &b| rack_of(a) == rack_of(b)).collect();
    let has_racks = servers.iter().any(|&server| rack_of(server).is_some());

    if names_servers {
        let group = |(at, server): (usize, &ServerId)| {
            let mut slots: Vec<_> = slots_of(server).collect();
            slots.sort_by_key(|slot| Reverse(slot.load.total()));
            let heading = (has_racks && at == 0).then(|| title(*server));
            Group { heading, name: Some(shortened(server_name(problem, *server))), slots }
        };
        return racks.iter().flat_map(|rack| rack.iter().enumerate().map(group)).collect();
    }
    let group = |name, servers: &[ServerId]| {
        let slots = in_bands(servers.iter().flat_map(slots_of).collect(), plan.makespan());
        Group { heading: None, name, slots }
    };
    if has_racks && racks.len() <= MOST_NAMED {
        return racks.iter().map(|rack| group(Some(title(rack[0])), rack)).collect();
    }
    vec![group(None, &servers)]
}

/// A good plan's totals are all but equal, and in their order the parts would look like noise. So
/// slots go by their own work within bands, one centred on the median.
fn in_bands(mut slots: Vec<Slot>, makespan: u64) -> Vec<Slot> {
    slots.sort_by_key(|slot| Reverse(slot.load.total()));
    let (median, band) = (slots[slots.len() / 2].load.total(), makespan / 10 + 1);
    slots.sort_by_key(|Slot { load, .. }| {
        let from_median = (load.total() as f64 - median as f64) / band as f64;
        Reverse((from_median.round() as i64, load.initial + load.local))
    });
    slots
}

/// The least of 1, 2, 5, 10, 20, ... that divides `span` into at most `most_steps`.
pub fn round_step(span: u64, most_steps: u64) -> u64 {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    steps.find(|step| span / step <= most_steps).unwrap_or(span)
}

/// Cuts the middle out of a long name, since host names and URLs differ at either end.
pub fn shortened(name: String) -> String {
    let characters: Vec<_> = name.chars().collect();
    if characters.len() <= LONGEST_LABEL {
        return name;
    }
    let kept = LONGEST_LABEL / 2;
    characters[..kept - 1]
        .iter()
        .chain(&['…'])
        .chain(&characters[characters.len() - kept..])
        .collect()
}

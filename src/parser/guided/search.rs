//! The two orders in which the open cells are filled.

use super::chart::Chart;
use super::rules::{Rules, is_possible};

/// Bottom-up: every cell, after those inside it.
pub(super) fn cky(chart: &mut Chart, rules: &Rules) {
    for start in (0..chart.length()).rev() {
        let reach = chart.starting_at(start).map(|track| chart.tracks[track].end as usize).max();
        for end in start + 1..=reach.unwrap_or(0) {
            chart.fill(rules, start, end, |_| true);
        }
    }
}

/// Left to right: only the phrases that what came before predicts.
pub(super) fn earley(chart: &mut Chart, rules: &Rules) {
    let mut starting = vec![Vec::new(); chart.length()];
    for (index, item) in chart.items.iter().enumerate() {
        starting[item.start as usize].extend(chart.track_of(index).map(|track| (*item, track)));
    }
    let mut predicted = vec![false; chart.tracks.len()];
    predicted[Chart::ROOT_TRACK] = true;
    // The predicted tracks that can still grow, by start.
    let mut active = vec![Chart::ROOT_TRACK];
    for (position, candidates) in starting.iter().enumerate() {
        active.retain(|&track| chart.tracks[track].end as usize > position);
        // Tracks join the list as it is read, which closes the prediction under left corners.
        let mut next = 0;
        while let Some(waiting) = active.get(next).map(|&track| chart.tracks[track]) {
            for (item, track) in candidates {
                if !predicted[*track]
                    && item.end <= waiting.end
                    && is_possible(chart.best_before(rules, &waiting, item).1)
                {
                    predicted[*track] = true;
                    active.push(*track);
                }
            }
            next += 1;
        }
        // Scan the word and complete, from the latest start to the earliest.
        let mut filled = None;
        for &track in active.iter().rev() {
            let start = chart.tracks[track].start as usize;
            if filled.replace(start) != Some(start) {
                chart.fill(rules, start, position + 1, |track| predicted[track]);
            }
        }
    }
}

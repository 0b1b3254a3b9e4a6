//! The two orders in which the open cells are filled.

use super::chart::Chart;
use super::rules::{Rules, is_possible};

/// Bottom-up: every cell, after those inside it.
pub(super) fn cky(chart: &mut Chart, rules: &Rules) {
    // For each position, a bit for each track with a prefix that ends there. Most tracks soon die.
    let mut reached = vec![0u64; chart.length() + 1];
    for start in (0..chart.length()).rev() {
        let tracks = chart.starting_at(start);
        let Some(reach) = tracks.clone().map(|track| chart.tracks[track].end as usize).max() else {
            continue;
        };
        reached[start] = u64::MAX >> 64usize.saturating_sub(tracks.len());
        for child in chart.ending_at(start + 1).start..chart.ending_at(reach).end {
            let item = chart.items[child];
            let mut waiting = reached[item.start as usize];
            if waiting == 0 {
                continue;
            }
            if item.start as usize == start {
                chart.complete(rules, child);
            }
            while waiting != 0 {
                let bit = waiting.trailing_zeros() as usize;
                waiting &= waiting - 1;
                // Past 64 tracks, several share a bit.
                let (mut track, mut grew) = (tracks.start + bit, false);
                while track < tracks.end {
                    grew |= chart.extend(rules, track, child);
                    track += 64;
                }
                reached[item.end as usize] |= u64::from(grew) << bit;
            }
        }
        reached[start..=reach].fill(0);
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
        // Scan the word, then complete the phrases that end with it, from narrow to wide.
        for child in chart.ending_at(position + 1) {
            chart.complete(rules, child);
            for &track in &active {
                if chart.tracks[track].start > chart.items[child].start {
                    break;
                }
                chart.extend(rules, track, child);
            }
        }
    }
}

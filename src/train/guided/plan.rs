//! The networks to train, each new or from an earlier model, and the efforts that average them.

use super::dataset::Dataset;
use super::parameters::{Dimensions, FloatNetwork};
use super::recipe::{FROM_TREEBANKS, Hyperparameters, Recipe, TAUGHT, for_going_on};
use crate::guide::{Calibration, Effort, Ensemble, Guide, SearchSettings, StoredNetwork};

enum Start<'m> {
    Random(Dimensions, Hyperparameters),
    From(&'m StoredNetwork<'m>),
}

pub(super) struct Member<'m> {
    pub(super) name: String,
    /// The same whichever efforts are trained, so that it can seed the network.
    pub(super) number: usize,
    start: Start<'m>,
}

pub(super) struct Plan<'m> {
    pub(super) members: Vec<Member<'m>>,
    pub(super) ensembles: Vec<Ensemble>,
}

impl Member<'_> {
    pub(super) fn initial(&self, dataset: &Dataset, random: &mut fastrand::Rng) -> FloatNetwork {
        match self.start {
            Start::Random(sizes, _) => FloatNetwork::new(sizes, dataset, random),
            Start::From(stored) => FloatNetwork::dequantize(stored).fitted(&dataset.vocabulary),
        }
    }

    pub(super) fn settings(&self, dataset: &Dataset) -> Hyperparameters {
        match self.start {
            Start::Random(_, settings) => settings,
            Start::From(stored) => for_going_on(stored, dataset.tokens_per_epoch()),
        }
    }
}

impl<'m> Plan<'m> {
    pub(super) fn new(efforts: &[Effort], is_taught: bool) -> Plan<'m> {
        let recipes: &[Recipe] = if is_taught { &TAUGHT } else { &FROM_TREEBANKS };
        let ensemble = |&effort: &Effort| Ensemble {
            effort,
            members: (0..recipes.len())
                .filter(|&at| recipes[at].efforts.contains(&effort))
                .collect(),
            calibration: Calibration::NONE,
            search: SearchSettings::default(),
        };
        Plan::of(efforts.iter().map(ensemble).collect(), |number| {
            let Recipe { name, sizes, settings, .. } = recipes[number];
            Member { name: name.into(), number, start: Start::Random(sizes, settings) }
        })
    }

    /// Goes on from those of `efforts` that `guide` has.
    pub(super) fn from(guide: &'m Guide<'m>, efforts: &[Effort]) -> Plan<'m> {
        let ensembles = guide.ensembles.iter().filter(|one| efforts.contains(&one.effort));
        Plan::of(ensembles.cloned().collect(), |number| {
            let (name, start) =
                (format!("no. {}", number + 1), Start::From(&guide.networks[number]));
            Member { name, number, start }
        })
    }

    /// Keeps the networks that `ensembles` use, and renumbers those.
    fn of(mut ensembles: Vec<Ensemble>, member: impl Fn(usize) -> Member<'m>) -> Plan<'m> {
        let mut used: Vec<usize> = ensembles.iter().flat_map(|one| one.members.clone()).collect();
        used.sort_unstable();
        used.dedup();
        for number in ensembles.iter_mut().flat_map(|one| &mut one.members) {
            *number = used.partition_point(|other| other < number);
        }
        Plan { members: used.into_iter().map(member).collect(), ensembles }
    }
}

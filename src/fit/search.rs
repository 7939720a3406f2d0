//! The global search: rounds of differential evolution (Storn and Price 1997), each polished from several of its
//! members, until two rounds end at the same optimum.

use super::objective::{Candidate, Objective, Point, distance, least};
use super::polish::{ROUGH, Stopping, polish};
use crate::ensemble::{Dimension, Interval, SamplingMethod, SamplingPlan};
use crate::error::Result;
use crate::math::Random;

/// A fit's global search runs differential evolution in rounds of growing size. The population of the smallest round is
/// this number times (free values + 2).
const POPULATION_PER_VALUE: usize = 8;
/// The first generation in each round of a fit's differential evolution is the best of a Sobol sample that is this many
/// times the population.
const SAMPLE_PER_MEMBER: usize = 4;
/// The generations in each round of a fit's differential evolution. They are few, since the Levenberg-Marquardt descent
/// that follows converges faster, and a population that stays spread out shows distant optima.
const GENERATIONS: usize = 12;
/// In a fit's differential evolution, the chance that a child takes a coordinate from the mutant and not from its
/// parent: Storn and Price's CR. It is high, since a model's parameters act together and should move together.
const CROSSOVER: f64 = 0.9;
/// In a fit's differential evolution, a mutant is one member plus a weight times the difference of two others. That
/// weight, Storn and Price's F, is drawn for each child from between this number and 1.
const LEAST_WEIGHT: f64 = 0.4;
/// After the smallest round of a fit's differential evolution, Levenberg-Marquardt descents start from at most this
/// many members of the population. The number grows with the square root of the round's size.
const STARTS: usize = 8;
/// The members of a fit's differential evolution from which Levenberg-Marquardt descents start must differ by more than
/// this share of the range in some free value, so that they do not all end at the same optimum.
const START_DISTANCE: f64 = 0.15;
/// Every other round of a fit's global search first fits only these shares of the observations, from the earliest on.
/// That catches an oscillation before its phase drifts away, after which a flat line would fit better.
const HORIZONS: [f64; 3] = [0.25, 0.5, 0.75];
/// The most rounds of differential evolution in a fit's global search. Each pair of rounds is twice as large as the
/// pair before, so the last is four times the size of the first.
const MAX_ROUNDS: usize = 6;
/// Two rounds of a fit's global search have found the same optimum if their deviances are this close. That is small
/// beside the rise of about 4 at the ends of a 95% interval.
const SAME_DEVIANCE: f64 = 0.05;
/// If the best fit leaves more than this share of the data's variation unexplained, the global search goes on even
/// though two of its rounds of differential evolution agree. Both may have found the same poor optimum.
const POOR_FIT: f64 = 0.3;

/// How to search.
#[derive(Clone, Debug)]
pub(crate) struct SearchSettings {
    pub first_guess: Point,
    pub seed: u64,
    /// A factor on the size of every round.
    pub effort: usize,
}

/// The local optima that a search found.
pub(crate) struct Optima {
    /// The best first. There are none if every candidate diverged.
    pub candidates: Vec<Candidate>,
    /// Whether two rounds found the best one.
    pub is_confirmed: bool,
}

/// Runs rounds until two agree. The problem `rough` scores the generations, and `exact` serves the polish.
pub(crate) fn search(rough: &Objective, exact: &Objective, settings: &SearchSettings) -> Result<Optima> {
    let mut random = Random::new(settings.seed);
    let mut optima = Optima { candidates: Vec::new(), is_confirmed: settings.first_guess.is_empty() };
    if optima.is_confirmed {
        optima.candidates.extend(least(&exact.evaluate(vec![Vec::new()])?).cloned());
        return Ok(optima);
    }
    let mut bests = Vec::new();
    for number in 0..MAX_ROUNDS {
        let found = round(rough, exact, settings, number, &mut random)?;
        bests.extend(least(&found).map(Candidate::deviance));
        optima.candidates.extend(found.into_iter().filter(|candidate| candidate.deviance().is_finite()));
        optima.candidates.sort_by(|a, b| a.deviance().total_cmp(&b.deviance()));
        let Some(best) = optima.candidates.first() else { continue };
        let agreeing = bests.iter().filter(|&&deviance| deviance < best.deviance() + SAME_DEVIANCE).count();
        optima.is_confirmed = agreeing >= 2 || (number > 0 && exact.likelihood.is_exact(best.score));
        if optima.is_confirmed && exact.likelihood.unexplained(&best.curve) < POOR_FIT {
            break;
        }
    }
    Ok(optima)
}

fn round(
    rough: &Objective,
    exact: &Objective,
    settings: &SearchSettings,
    number: usize,
    random: &mut Random,
) -> Result<Vec<Candidate>> {
    let size = settings.first_guess.len();
    let scale = settings.effort << (number / 2);
    let population = scale * POPULATION_PER_VALUE * (size + 2);
    let whole = exact.likelihood;
    let counts = HORIZONS.map(|share| (share * whole.count() as f64) as usize);
    let horizons: Vec<_> = counts
        .into_iter()
        .filter(|&count| number % 2 == 1 && count > 2 * size)
        .map(|count| whole.first(count))
        .collect();

    let mut points = sample(size, SAMPLE_PER_MEMBER * population, random);
    points = match horizons.first() {
        Some(early) => evolve(&Objective::new(rough.predictor, early), points, population, random)?,
        None => evolve(rough, points, population, random)?,
    };
    let mut starts = spread_out(points, STARTS * scale.isqrt());
    if number == 0 {
        starts.push(settings.first_guess.clone());
    }
    let polished = |objective: &Objective, starts: Vec<Point>, stopping| {
        polish(
            objective,
            objective.evaluate(starts)?.into_iter().map(|start| (start, None)).collect(),
            stopping,
        )
    };
    for horizon in &horizons {
        let briefly = Stopping { iterations: ROUGH.iterations / (2 * HORIZONS.len()), ..ROUGH };
        let found = polished(&Objective::new(exact.predictor, horizon), starts, briefly)?;
        starts = found.into_iter().map(|candidate| candidate.point).collect();
    }
    polished(exact, starts, ROUGH)
}

fn sample(size: usize, count: usize, random: &mut Random) -> Vec<Point> {
    let intervals = vec![Interval { from: 0.0, to: 1.0, logarithmic: false }; size];
    let seed = random.uniform().to_bits();
    let sequence = Dimension::Sampled(SamplingPlan {
        method: SamplingMethod::Sobol,
        count: count as u64,
        seed,
        intervals,
    });
    let mut points = vec![vec![0.0; size]; count];
    points.iter_mut().zip(0..).for_each(|(point, index)| sequence.place(index, point));
    points
}

/// The last generation that grows from the best of a sample, the best member first.
fn evolve(
    objective: &Objective,
    sample: Vec<Point>,
    population: usize,
    random: &mut Random,
) -> Result<Vec<Point>> {
    let by_deviance = |a: &(f64, Point), b: &(f64, Point)| a.0.total_cmp(&b.0);
    let mut members: Vec<_> = objective.deviances(&sample)?.into_iter().zip(sample).collect();
    members.sort_by(by_deviance);
    members.truncate(population);
    for _ in 0..GENERATIONS {
        let children: Vec<_> = members.iter().map(|(_, parent)| child(parent, &members, random)).collect();
        for (member, child) in
            members.iter_mut().zip(objective.deviances(&children)?.into_iter().zip(children))
        {
            if child.0 <= member.0 {
                *member = child;
            }
        }
    }
    members.sort_by(by_deviance);
    Ok(members.into_iter().map(|(_, point)| point).collect())
}

/// The scheme rand/1/bin. A coordinate that would leave its range goes halfway to the end.
fn child(parent: &[f64], members: &[(f64, Point)], random: &mut Random) -> Point {
    let [base, plus, minus] = [(); 3].map(|()| &members[random.below(members.len())].1);
    let weight = LEAST_WEIGHT + (1.0 - LEAST_WEIGHT) * random.uniform();
    let always = random.below(parent.len());
    let coordinate = |i: usize| match base[i] + weight * (plus[i] - minus[i]) {
        _ if i != always && random.uniform() > CROSSOVER => parent[i],
        inside @ 0.0..=1.0 => inside,
        outside => base[i].midpoint(outside.clamp(0.0, 1.0)),
    };
    (0..parent.len()).map(coordinate).collect()
}

/// The first points that lie apart from all those before them.
fn spread_out(points: Vec<Point>, most: usize) -> Vec<Point> {
    let mut chosen: Vec<Point> = Vec::new();
    for point in points {
        if chosen.len() < most && chosen.iter().all(|other| distance(other, &point) > START_DISTANCE) {
            chosen.push(point);
        }
    }
    chosen
}

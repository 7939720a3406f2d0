//! Tests through the public API and the binary, in one crate so that they link once.

mod analysis;
mod chaos;
mod combinations;
mod commands;
mod data;
mod explore;
mod fit;
mod fit_statistics;
mod hidden_faults;
mod large_kernels;
mod layers;
mod library;
mod member_text;
#[path = "../backends/mittag_leffler.rs"]
mod mittag_leffler;
#[cfg(target_os = "linux")]
mod network_disk;
mod noise;
mod pinned_results;
mod random_models;
mod reproduction;
mod resume;
mod sandbox;
mod sensitivity;
mod shards;
#[cfg(unix)]
mod slurm_commands;
mod stored_runs;
mod tolerance;
mod trust;

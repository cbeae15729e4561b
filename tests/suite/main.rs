//! One binary for all the tests that span crates, since each more takes long to link.

mod automata;
mod campaign;
mod changes;
mod ci_examples;
mod commands;
mod common;
mod compiler;
mod corpus;
mod data;
mod defects;
mod durability;
mod engine;
mod expressions;
mod features;
mod flaky;
mod frugality;
mod generator;
mod grouping;
mod index;
mod init;
mod laws;
mod library;
mod limits;
mod losses;
mod lustre;
mod manners;
mod meanings;
mod minimising;
mod needs;
mod nightly;
mod nights;
mod outside;
mod passes;
mod patterns;
mod processes;
mod properties;
mod provers;
mod reading;
mod recorded;
mod reports;
mod respelling;
mod simulation;
mod sizes;
mod sl;
mod specifications;
mod steering;
mod stored;
mod symptoms;
mod target_files;
mod totality;
mod undefined_c;
mod wide;

/// As in the command, since the system's allocator takes a sixth of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

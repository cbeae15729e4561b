//! One binary for all the tests that span crates, since each more takes long to link.

mod automata;
mod campaign;
mod commands;
mod common;
mod compiler;
mod corpus;
mod durability;
mod engine;
mod generator;
mod grouping;
mod laws;
mod library;
mod lustre;
mod minimising;
mod nightly;
mod outside;
mod passes;
mod processes;
mod properties;
mod reports;
mod respelling;
mod sl;
mod steering;
mod target_files;

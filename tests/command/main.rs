//! The `jsonord` command, run as a user runs it.

mod commands;
mod csv;
mod declared;
mod dumps;
mod exports;
mod faults;
mod folders;
mod memory;
mod migration;
mod nested_rows;
mod one_answer;
mod pipes;
mod sql;
mod support;
mod table_faults;
mod tables;
mod text_forms;
mod types;
mod verdicts;
mod warnings;

//! The engine, tried through the built-in tables and through small ones.

mod graphic;
mod segment;
mod text;

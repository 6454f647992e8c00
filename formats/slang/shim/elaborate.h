// What Rust calls. Each answers in JSON, as the types in src/tree.rs read it.
#pragma once
#include "rust/cxx.h"

namespace sec {
struct Request;
struct Watch;

rust::String check_syntax(rust::Str text);
rust::String elaborate(const Request& request, const Watch& watch);
} // namespace sec

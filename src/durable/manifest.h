#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/source.h"
#include "base/values.h"
#include "reachdb/value.h"

namespace reachdb::durable {

// All that is needed to compile a program again, with no file at hand.
struct Recipe {
  std::vector<Source> parts;
  // By the name of the source that includes it, and the path that this gives.
  std::map<std::pair<std::string, std::string>, Source> includes;
  std::map<std::string, Value> parameters;
  std::map<std::string, double> lifetimes;
};

// A relation that takes facts.
struct Shelf {
  std::string name;
  std::vector<Column> columns;
  bool is_declared = false;  // It stays though it be empty and the program not name it.
  // The fingerprints, ascending, of the facts that the program's text and the input files last
  // gave it.
  std::vector<uint64_t> from_text;
  std::vector<uint64_t> from_files;
};

// What a database is, apart from its facts.
struct Manifest {
  Recipe recipe;
  std::vector<Shelf> shelves;  // Facts name their relation by its position here.
};

// Equal manifests have equal bytes.
std::string EncodeManifest(const Manifest& manifest);
std::optional<Manifest> DecodeManifest(std::string_view bytes);

// 64 bits that are the same in every release.
uint64_t Fingerprint(const Row& row);

}  // namespace reachdb::durable

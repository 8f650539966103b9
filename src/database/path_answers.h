#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "database/path_search.h"
#include "database/view_reader.h"

// From the rows of a search to those that PathQuery::Columns names.
namespace reachdb::paths {

// Has the engine's first Propagate pass `visit` each answer as it becomes final, and end when it
// returns false or the goal is reached. Both arguments must outlive that.
void StreamAnswers(const Search& search, const std::function<bool(const Row&)>& visit);

// Reads the answers of a live search, and their changes.
std::unique_ptr<OutputReader> MakeAnswerReader(std::shared_ptr<const Search> search);

}  // namespace reachdb::paths

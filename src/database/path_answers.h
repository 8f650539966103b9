#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "database/path_search.h"
#include "database/view_reader.h"

// From the rows of a search to those that PathQuery::Columns names.
namespace reachdb::paths {

// Runs the search, passing `visit` each answer as it becomes final, until it returns false or the
// goal is reached. The engine is then fit only to be read and destroyed.
Status StreamAnswers(const Search& search, const std::function<bool(const Row&)>& visit);

// Reads the answers of a live search, and their changes.
std::unique_ptr<OutputReader> MakeAnswerReader(std::shared_ptr<const Search> search);

}  // namespace reachdb::paths

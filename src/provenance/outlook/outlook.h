#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "provenance/logic/effort.h"
#include "reachdb/value.h"
#include "rules/pipeline.h"

// Exact probability for any program. The present derivations do not show what a loss may bring, so
// the rows of all worlds are derived at once, each with the event that it holds.
namespace reachdb::provenance {

// Visits each fact of a base relation, named as in Compiled::bases, with the chance that it stays.
using ChanceVisitor = std::function<void(const Row& row, double chance)>;
using BaseScanner = std::function<void(const std::string& relation, const ChanceVisitor& visit)>;

// The probability of each of `rows` in the first output of `program`. Nothing if that passes a
// limit, or if the program may fail in some world.
std::optional<std::vector<double>> ProbabilitiesInAllWorlds(Program program,
                                                            const BaseScanner& scan,
                                                            std::span<const Row> rows,
                                                            Effort& effort);

// The same for one row that rests on a recursive minimum or maximum, without a row for each cost
// that this can have (cost_graph.h). Nothing, too, for any other question.
std::optional<std::vector<double>> ProbabilitiesByRungs(Program program, const BaseScanner& scan,
                                                        std::span<const Row> rows, Effort& effort);

}  // namespace reachdb::provenance

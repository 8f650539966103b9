#pragma once

#include <string>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"
#include "reachdb/proql.h"

// Runs a query whose names have been checked, and gives its answer in one of its forms.
namespace reachdb::proql {

Result<ProqlAnswer> AnswerAsRows(const Query& query, Network& network);
Result<std::string> AnswerAsJson(const Query& query, Network& network);
Result<std::string> AnswerAsDot(const Query& query, Network& network);

}  // namespace reachdb::proql

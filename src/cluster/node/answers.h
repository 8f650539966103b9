#pragma once

#include <string>

#include "cluster/node/share.h"

namespace reachdb::cluster {

// What one node's rows say to a question about rows or plans. Throws Abort.
std::string AnswerFrom(Share& share, const Question& question);

}  // namespace reachdb::cluster

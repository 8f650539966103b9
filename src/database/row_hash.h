#pragma once

#include <cstddef>

#include "reachdb/value.h"

namespace reachdb {

struct RowHash {
  size_t operator()(const Row& row) const;
};

}  // namespace reachdb

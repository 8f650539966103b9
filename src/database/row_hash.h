#pragma once

#include <cstddef>

#include "reachdb/value.h"

namespace reachdb {

struct ValueHash {
  size_t operator()(const Value& value) const;
};

struct RowHash {
  size_t operator()(const Row& row) const;
};

}  // namespace reachdb

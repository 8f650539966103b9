#include "store/skip_scan.h"

#include <algorithm>

namespace reachdb {

SkipScan::SkipScan(const Rows& rows, const KeyIndex& keys, size_t width, size_t open_column)
    : rows_(rows), keys_(keys), width_(width), open_column_(open_column) {}

void SkipScan::Forget() {
  values_.Clear();
  value_index_.Rebuild(values_);
  learnt_rows_ = 0;
  lookups_ = 0;
}

void SkipScan::LearnValues(size_t most_values) {
  const Word* last = nullptr;
  size_t id = learnt_rows_;
  for (; id < rows_.size(); ++id) {
    const Word* value = rows_[static_cast<RowId>(id)] + 1 + open_column_;
    if (last != nullptr && *value == *last) continue;
    if (values_.size() > most_values) break;
    last = value;
    value_index_.FindOrAdd<1>(values_, value, [&] {
      values_.Append()[1] = *value;
      return static_cast<RowId>(values_.size() - 1);
    });
  }
  learnt_rows_ = id;
}

bool SkipScan::Find(std::span<const Word> known, size_t most_values, std::vector<RowId>& found) {
  constexpr size_t kBatchKeys = 64;
  if (given_up_) return false;
  LearnValues(most_values);
  lookups_ += values_.size();
  given_up_ = values_.size() > most_values || lookups_ > rows_.size();
  if (given_up_) return false;

  batch_.resize(std::min(kBatchKeys, values_.size()) * width_);
  for (size_t key = 0; key < batch_.size(); key += width_) {
    for (size_t i = 0; i < known.size(); ++i)
      batch_[key + i + (i < open_column_ ? 0 : 1)] = known[i];
  }
  found.clear();
  WithWidth(width_, [&]<size_t kWidth> {
    for (RowId first = 0; first < values_.size(); first += kBatchKeys) {
      const size_t count = std::min(kBatchKeys, values_.size() - first);
      for (RowId i = 0; i < count; ++i) batch_[(i * width_) + open_column_] = values_[first + i][1];
      keys_.Prefetch<kWidth>(rows_, batch_.data(), count, width_);
      for (size_t i = 0; i < count; ++i) {
        const RowId id = keys_.Find<kWidth>(rows_, &batch_[i * width_]);
        if (id != kNoRow) found.push_back(id);
      }
    }
  });
  return true;
}

}  // namespace reachdb

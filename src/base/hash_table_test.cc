#include "base/hash_table.h"

#include <gtest/gtest.h>

#include <map>
#include <string>

#include "base/random.h"

namespace reachdb {
namespace {

// Makes long runs of slots, which wrap around the end.
struct ClashingHash {
  size_t operator()(uint64_t key) const { return (key % 7) - 3; }
};

template <typename Map>
void ExpectFollowsAnOrderedMap() {
  Map map;
  std::map<uint64_t, std::string> model;
  Random random(1);
  for (int step = 1; step < 5000; ++step) {
    const uint64_t key = random.Below(100);
    ASSERT_EQ(map.contains(key), model.contains(key));
    if (step % 1200 == 0) {
      map.clear();
      model.clear();
    } else if (random.Below(2) == 0) {
      const std::string text = std::to_string(step);
      ASSERT_EQ(map.try_emplace(key, text).second, model.try_emplace(key, text).second);
    } else if (model.contains(key)) {
      ASSERT_EQ(map.Take(key), model.extract(key).mapped());
    }
    ASSERT_EQ(decltype(model)(map.begin(), map.end()), model);
  }
}

TEST(HashMap, FollowsAnOrderedMap) {
  ExpectFollowsAnOrderedMap<HashMap<uint64_t, std::string>>();
  ExpectFollowsAnOrderedMap<HashMap<uint64_t, std::string, ClashingHash>>();
}

}  // namespace
}  // namespace reachdb

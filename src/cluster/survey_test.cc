#include "cluster/survey.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <set>
#include <string>
#include <vector>

namespace reachdb::cluster {
namespace {

constexpr int kGridSide = 16;

class SurveyTest : public testing::Test {
 protected:
  // A square grid, whose point (x, y) has the key y * kGridSide + x.
  SurveyTest() {
    program.relations["link"] = {.columns = std::vector<Column>(3), .address = 0, .is_link = true};
    program.relations["place"] = {.columns = std::vector<Column>(3)};
    for (int key = 0; key < kGridSide * kGridSide; ++key) {
      facts["place"].push_back({key, key % kGridSide, key / kGridSide});
      if (key % kGridSide > 0) facts["link"].push_back({key, key - 1, 5});
      if (key >= kGridSide) facts["link"].push_back({key, key - kGridSide, 7});
    }
  }

  Result<Survey> Take(const Cluster& cluster) {
    return MakeSurvey(*ParseSettings(cluster), program, facts);
  }

  static std::map<uint32_t, std::vector<int64_t>> KeysBySlot(const Survey& survey) {
    std::map<uint32_t, std::vector<int64_t>> keys;
    for (const auto& [key, slot] : survey.homes) keys[slot].push_back(key.integer());
    return keys;
  }

  Program program;
  FactsByRelation facts;
};

TEST_F(SurveyTest, GivesEachAddressANodeAndEachLinkItsLatency) {
  facts["link"] = {{"b", "a", 9}, {"a", "b", 4}, {"c", "b", 2}, {"c", "c", 1}};
  const Result<Survey> survey = Take({"sim", {{"latency", "@3"}}});
  EXPECT_THAT(survey->homes,
              testing::ElementsAre(std::pair(Value("a"), 0U), std::pair(Value("b"), 1U),
                                   std::pair(Value("c"), 2U)));
  EXPECT_THAT(survey->links, testing::ElementsAre(testing::FieldsAre(0U, 1U, 4, 1000),
                                                  testing::FieldsAre(1U, 2U, 2, 1000)));
  facts["link"].push_back({"a", "c", "slow"});
  EXPECT_THAT(Take({"sim", {{"latency", "@3"}}}).error().message, testing::HasSubstr("slow"));
}

TEST_F(SurveyTest, RTreeLeavesAreSquares) {
  const auto leaves = KeysBySlot(
      *Take({"sim:4", {{"partition", "rtree"}, {"coordinates", "place"}, {"leaf-size", "16"}}}));
  EXPECT_EQ(leaves.size(), 16U);
  for (const auto& [slot, keys] : leaves) {
    std::set<std::pair<int64_t, int64_t>> squares;
    for (const int64_t key : keys) squares.emplace(key % kGridSide / 4, key / kGridSide / 4);
    EXPECT_EQ(squares.size(), 1U) << slot;
  }
  EXPECT_THAT(Take({"sim:4", {{"partition", "rtree"}}}).error().hint,
              testing::HasSubstr("--coordinates"));
}

TEST_F(SurveyTest, MetisCutsFewEdgesBetweenEqualParts) {
  const Result<Survey> survey = Take({"sim:4", {{"partition", "metis"}}});
  ASSERT_TRUE(survey.ok()) << survey.error().message;
  for (const auto& [slot, keys] : KeysBySlot(*survey)) EXPECT_NEAR(keys.size(), 64, 4);
  int cut = 0;
  for (const Row& link : facts["link"]) {
    cut += survey->homes[link[0].integer()].second != survey->homes[link[1].integer()].second;
  }
  EXPECT_LE(cut, 3 * kGridSide);  // The best is two sides. Hashing would cut 22 sides.
}

}  // namespace
}  // namespace reachdb::cluster

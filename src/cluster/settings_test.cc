#include "cluster/settings.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

namespace reachdb::cluster {
namespace {

TEST(ClusterSettings, ReadsEachKindOfValue) {
  const Result<ClusterSettings> settings = ParseSettings(
      {"sim", {{"replicas", "2"}, {"latency", "@3"}, {"bandwidth", "0.5"}, {"period", "0.3"}}});
  ASSERT_TRUE(settings.ok()) << settings.error().message;
  EXPECT_EQ(settings->partitioning, Partitioning::kAddress);
  EXPECT_EQ(settings->replicas, 2U);
  EXPECT_EQ(settings->latency.column, 2U);
  EXPECT_EQ(settings->bandwidth.usual, 0.5);
  EXPECT_EQ(settings->schedule, Schedule::kBuffered);
}

TEST(ClusterSettings, WaitsForAWorkerForEachReplica) {
  EXPECT_EQ(ParseSettings({"nats://127.0.0.1:4222", {{"replicas", "3"}}})->nodes, 3U);
}

TEST(ClusterSettings, NamesTheFlagAtFault) {
  const std::vector<std::pair<Cluster, std::string>> cases = {
      {{"sim:0"}, "--cluster: expected a whole number from 1"},
      {{"simulator"}, "--cluster: expected sim, sim:N or nats"},
      {{"nats://"}, "lacks a host"},
      {{"sim:2", {{"replicas", "3"}}}, "--replicas: 3 copies"},
      {{"sim:2", {{"lose", "2"}}}, "--lose: losing 2 of 2 nodes"},
      {{"sim:2", {{"workers", "2"}}}, "--workers: applies only"},
      {{"sim:2", {{"partition", "range"}}}, "hash, address, rtree or metis"},
      {{"sim:2", {{"latency", "@3"}}}, "only under `--cluster sim`"},
      {{"sim:2", {{"replica", "1"}}}, "did you mean `replicas`?"},
      {{"sim", {{"partition", "hash"}}}, "a node for each address"},
      {{"nats://127.0.0.1", {{"lose", "1"}}}, "--lose: applies only to a simulated"},
      {{"nats://127.0.0.1", {{"group", "a.>"}}}, "--group: expected up to"},
      {{"nats://127.0.0.1", {{"nats-key", "key.pem"}}}, "go together"},
  };
  for (const auto& [cluster, message] : cases) {
    const Result<ClusterSettings> settings = ParseSettings(cluster);
    ASSERT_FALSE(settings.ok()) << message;
    EXPECT_THAT(settings.error().ToString(), testing::HasSubstr(message));
  }
}

TEST(ClusterSettings, KeepsAPasswordOutOfItsErrors) {
  EXPECT_THAT(ParseSettings({"nuts://me:secret@127.0.0.1"}).error().ToString(),
              testing::Not(testing::HasSubstr("secret")));
}

}  // namespace
}  // namespace reachdb::cluster

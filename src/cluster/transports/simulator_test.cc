#include "cluster/transports/simulator.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "base/check.h"

namespace reachdb::cluster {
namespace {

// A message's first byte says where it goes next, and is dropped on the way.
Status PassOn(Endpoint& endpoint) {
  while (true) {
    REACHDB_ASSIGN(const std::optional<Event> event, endpoint.Receive(60));
    if (event) endpoint.Send(event->message[0], event->message.substr(1));
  }
}

std::unique_ptr<Network> Simulated(const Cluster& cluster, const Survey& survey = {},
                                   const NodeBody& body = PassOn, HopObserver on_hop = {}) {
  return *Simulate(*ParseSettings(cluster), survey, body, std::move(on_hop));
}

using Arrival = std::tuple<Event::Kind, NodeId, std::string, double>;

// Sends numbered messages to each node and on through the next, and lists what comes back.
std::vector<Arrival> RoundTrips(const Cluster& cluster) {
  const std::unique_ptr<Network> network = Simulated(cluster);
  const auto nodes = static_cast<char>(network->nodes().size());
  network->Announce(Network::Activity::kTransaction);
  network->Announce(Network::Activity::kReading);
  for (char number = 0; number < 20; ++number) {
    for (char node = 1; node <= nodes; ++node) {
      network->Send(node, {static_cast<char>(node % nodes + 1), 0, number});
    }
  }
  std::vector<Arrival> arrivals;
  while (const std::optional<Event> event = *network->Receive(1)) {
    arrivals.emplace_back(event->kind, event->peer, event->message, network->now());
  }
  return arrivals;
}

TEST(Simulator, DeliversOnceAndInOrder) {
  std::vector<char> next(5);
  for (const auto& [kind, peer, message, time] : RoundTrips({"sim:4", {{"jitter", "50"}}})) {
    EXPECT_EQ(message, std::string(1, next[peer]++));
  }
  EXPECT_THAT(next, testing::ElementsAre(0, 20, 20, 20, 20));
}

TEST(Simulator, RepeatsItselfForOneSeedOnly) {
  EXPECT_EQ(RoundTrips({"sim:4", {{"seed", "1"}}}), RoundTrips({"sim:4", {{"seed", "1"}}}));
  EXPECT_NE(RoundTrips({"sim:4", {{"seed", "1"}}}), RoundTrips({"sim:4", {{"seed", "2"}}}));
}

TEST(Simulator, ChargesLatencyAndBandwidth) {
  const auto network =
      Simulated({"sim:1", {{"latency", "30"}, {"bandwidth", "8"}, {"jitter", "0"}}});
  network->Send(1, std::string(100'000, 0));
  ASSERT_TRUE(network->Receive(1)->has_value());
  EXPECT_NEAR(network->simulated_seconds(), 2 * (0.030 + 0.1), 1e-4);
}

TEST(Simulator, SendsOnlyAlongTheLinksOfTheSurvey) {
  const Survey chain{.homes = {{"a", 0}, {"b", 1}, {"c", 2}},
                     .links = {{0, 1, 100, 1000}, {1, 2, 200, 1000}}};
  std::vector<std::pair<NodeId, NodeId>> hops;
  const auto network = Simulated({"sim", {{"jitter", "0"}}}, chain, PassOn,
                                 [&](NodeId from, NodeId to) { hops.emplace_back(from, to); });
  network->Send(1, {3, 0});
  EXPECT_EQ((*network->Receive(1))->peer, 3U);
  EXPECT_THAT(hops, testing::ElementsAre(std::pair(0U, 1U), std::pair(1U, 2U), std::pair(2U, 3U),
                                         std::pair(3U, 0U)));
  EXPECT_NEAR(network->now(), 0.302, 1e-4);
}

TEST(Simulator, LosesAsManyNodesAsAskedAndNothingComesFromThemAfter) {
  for (int seed = 0; seed < 20; ++seed) {
    std::set<NodeId> lost;
    for (const auto& [kind, peer, message, time] :
         RoundTrips({"sim:5", {{"lose", "2"}, {"seed", std::to_string(seed)}}})) {
      EXPECT_FALSE(lost.contains(peer)) << seed;
      if (kind == Event::Kind::kLost) lost.insert(peer);
    }
    EXPECT_EQ(lost.size(), 2U) << seed;
  }
}

TEST(Simulator, TellsTheCoordinatorWhatANodeThrows) {
  const auto network =
      Simulated({"sim:2"}, {}, [](Endpoint&) -> Status { throw std::runtime_error("no room"); });
  EXPECT_EQ(network->Receive(1).error().message, "no room");
}

}  // namespace
}  // namespace reachdb::cluster

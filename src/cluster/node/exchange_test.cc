#include "cluster/node/exchange.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "base/random.h"
#include "rules/editing.h"

namespace reachdb::cluster {
namespace {

using testing::HasSubstr;

// Node 1, which hears a script and then that the coordinator has gone.
class ScriptedEnd final : public Endpoint {
 public:
  NodeId self() const override { return 1; }
  void Send(NodeId to, std::string message) override {
    sent.push_back(Unseal(to, std::move(message)));
  }
  Result<std::optional<Event>> Receive(double seconds) override {
    if (seconds == 0) return std::optional<Event>();
    if (script.empty()) return std::optional(Event{Event::Kind::kLost, kCoordinator});
    Event event = std::move(script.front());
    script.pop_front();
    return std::optional(std::move(event));
  }

  void Hear(NodeId from, Say kind, StepNumber step, std::string_view body = {}) {
    script.push_back({.peer = from, .message = Seal(kind, step, body)});
  }
  size_t CountSent(Say kind) const { return std::ranges::count(sent, kind, &Letter::kind); }

  std::deque<Event> script;
  std::vector<Letter> sent;  // With the receiver in `from`.
};

void Skip(uint32_t /*sender*/, BinaryReader& records) { records.Bytes(records.rest().size()); }

TEST(Exchange, ASenderWaitsForAPeerThatIsAWindowBehind) {
  ScriptedEnd end;
  Exchange exchange(end, [] { return 0; });
  exchange.SetPeers({.nodes = {1, 2}, .holders = 2}, 0);
  end.Hear(2, Say::kAck, 0, "\x03");
  const auto flood = [&] {
    for (uint32_t batch = 0; batch < 10 * kWindow; ++batch) {
      exchange.BatchFor(1).append(kBatchBytes, 'x');
      exchange.Post(1);
    }
    return Tally();
  };
  EXPECT_THROW(exchange.Settle(flood, Skip), Disconnected);
  EXPECT_EQ(end.CountSent(Say::kRecords), kWindow + 3);
  EXPECT_EQ(end.CountSent(Say::kDone), 0);
}

TEST(Exchange, AnIdleNodeAnswersItsWakerOnlyWhenAllThatItSetOffHasEnded) {
  ScriptedEnd end;
  Exchange exchange(end, [] { return 0; });
  exchange.SetPeers({.nodes = {1, 2, 3}, .holders = 3}, 0);
  end.Hear(2, Say::kRecords, 0, "news");
  end.Hear(3, Say::kAck, 0, std::string("\x01\x05\x00\x00", 4));
  end.Hear(kCoordinator, Say::kNext, 1);
  uint64_t runs = 0;
  const auto pass_on_news = [&] {
    if (runs++ == 0) return Tally();
    exchange.BatchFor(2) += "more";
    exchange.Post(2);
    return Tally{.sum = 2};
  };
  exchange.Settle(pass_on_news, Skip);
  ASSERT_EQ(end.sent.size(), 3);
  EXPECT_EQ(end.sent[0].kind, Say::kDone);
  EXPECT_EQ(end.sent[1].kind, Say::kRecords);
  EXPECT_EQ(end.sent[2].from, 2);
  EXPECT_EQ(end.sent[2].body, std::string("\x01\x07\x00\x00", 4));
}

// The messages of a whole job for one node: q(X) :- p(X), a fact, and a reading of q.
std::deque<Event> SmallJob() {
  const Program core = {.relations = {{"p", {.columns = {{.name = "x"}}}},
                                      {"q", {.columns = {{.name = "x"}}, .accepts_facts = false}}},
                        .rules = {{.head = GeneralAtom("q", 1, {}),
                                   .body = {Literal::Positive(GeneralAtom("p", 1, {}))}}}};
  std::array<std::string, 4> bodies;
  Put(Job(), core, bodies[0]);
  Put(Layout{.nodes = {1}, .holders = 1}, bodies[1]);
  Put(FactRecord(), Row{"seven"}, bodies[2]);
  Put(Question{Question::Kind::kRows, 1, 1}, bodies[3]);
  ScriptedEnd end;
  end.Hear(kCoordinator, Say::kSetUp, 1, bodies[0]);
  end.Hear(kCoordinator, Say::kPlace, 1, bodies[1]);
  end.Hear(kCoordinator, Say::kNext, 2);
  end.Hear(kCoordinator, Say::kUpdates, 2, bodies[2]);
  end.Hear(kCoordinator, Say::kPropagate, 3);
  end.Hear(kCoordinator, Say::kAsk, 4, bodies[3]);
  return end.script;
}

TEST(ServeAsNode, RefusesAnotherVersionByName) {
  ScriptedEnd end;
  end.script = SmallJob();
  end.script.front().message[2] = kProtocolVersion + 1;
  const Status served = ServeAsNode(end);
  ASSERT_FALSE(served.ok());
  EXPECT_THAT(served.error().message, HasSubstr("version 3 of the protocol"));
  EXPECT_EQ(end.CountSent(Say::kFailed), 1);
}

TEST(ServeAsNode, AnswersAWholeJobAndOutlivesAnyDamageToIt) {
  ScriptedEnd whole;
  whole.script = SmallJob();
  ASSERT_TRUE(ServeAsNode(whole).ok());
  EXPECT_THAT(whole.sent.back().body, HasSubstr("seven"));

  Random random(1);
  size_t refusals = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    ScriptedEnd end;
    end.script = SmallJob();
    std::string& message = end.script[random.Below(end.script.size())].message;
    message[random.Below(message.size())] = static_cast<char>(random.Below(256));
    if (random.Below(4) == 0) message.resize(random.Below(message.size()));
    static_cast<void>(ServeAsNode(end));
    refusals += end.CountSent(Say::kFailed) > 0 ? 1 : 0;
  }
  EXPECT_GT(refusals, 1000);
}

}  // namespace
}  // namespace reachdb::cluster

#include "cluster/transports/nats/nats.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <future>
#include <list>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "base/check.h"
#include "cluster/transports/nats/frame.h"

// The transport alone, on a real server. tests/cluster runs whole programs on it.
namespace reachdb::cluster::nats {
namespace {

// A message's first byte says where it goes next. An empty one dismisses the node.
Status Relay(Endpoint& endpoint) {
  while (true) {
    REACHDB_ASSIGN(const std::optional<Event> event, endpoint.Receive(60));
    if (event->message.empty()) return {};
    if (event->message == "fail") return Error{"told to"};
    endpoint.Send(event->message[0], event->message.substr(1));
  }
}

class NatsTest : public testing::Test {
 protected:
  struct Worker {
    std::atomic<bool> stop = false;
    std::future<Status> outcome;
  };

  void SetUp() override {
    ASSERT_NE(mkdtemp(folder_.data()), nullptr);
    std::ofstream(folder_ + "/conf") << "max_payload: 65536\n";
    ASSERT_NO_FATAL_FAILURE(StartServer("-1"));
    for (int tries = 0; port_.empty(); ++tries) {
      ASSERT_LT(tries, 3000) << "the server did not start";
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
      std::string text;  // {"nats":["nats://127.0.0.1:4222"]}
      std::ifstream(folder_ + "/nats-server_" + std::to_string(server_) + ".ports") >> text;
      if (text.ends_with('}')) port_ = std::to_string(std::stoi(text.substr(text.rfind(':') + 1)));
    }
    settings = *ParseSettings({"nats://127.0.0.1:" + port_, {{"lease", "2"}}});
  }

  void TearDown() override {
    network.reset();
    for (Worker& worker : workers) worker.stop = true;
    workers.clear();
    KillServer();
    std::filesystem::remove_all(folder_);
  }

  void RestartServer() {
    KillServer();
    StartServer(port_);
  }

  void AddWorker() {
    Worker& worker = workers.emplace_back();
    worker.outcome = std::async(std::launch::async, [&worker, own = settings]() -> Status {
      REACHDB_ASSIGN(const auto broker, ConnectBroker(own));
      return ServeRuns(own, *broker, {.should_stop = [&] { return worker.stop.load(); }}, Relay);
    });
  }

  void Gather(uint32_t nodes) {
    while (workers.size() < nodes) AddWorker();
    settings.nodes = nodes;
    Result<std::unique_ptr<Network>> made = Connect(settings, {}, Relay);
    ASSERT_TRUE(made.ok()) << made.error().ToString();
    network = *std::move(made);
  }

  Event NextEvent() {
    const Result<std::optional<Event>> event = network->Receive(30);
    EXPECT_TRUE(event.ok()) << event.error().ToString();
    return event->value();
  }

  ClusterSettings settings;
  std::list<Worker> workers;
  std::unique_ptr<Network> network;

 private:
  void StartServer(const std::string& port) {
    const std::string command = "cd '" + folder_ + "' && PATH=$PATH:/usr/sbin exec nats-server " +
                                "-js -sd . -c conf -l log --ports_file_dir . -a 127.0.0.1 -p " +
                                port;
    const std::vector<const char*> words = {"sh", "-c", command.c_str(), nullptr};
    ASSERT_EQ(
        posix_spawnp(&server_, "sh", nullptr, nullptr, const_cast<char**>(words.data()), environ),
        0);
  }

  void KillServer() {
    if (server_ == 0) return;
    kill(server_, SIGKILL);
    waitpid(std::exchange(server_, 0), nullptr, 0);
  }

  std::string folder_ = testing::TempDir() + "reachdb-XXXXXX";
  std::string port_;
  pid_t server_ = 0;
};

TEST_F(NatsTest, CarriesLargeMessagesInOrderThroughARestartOfTheServer) {
  ASSERT_NO_FATAL_FAILURE(Gather(2));
  const auto body = [](size_t number) {
    return std::string(number % 8 * 400'000 + 1, 'a' + number);
  };
  for (size_t number = 0; number < 16; ++number) network->Send(1, std::string{2, 0} + body(number));
  for (size_t number = 0; number < 16; ++number) {
    if (number == 2) RestartServer();
    const Event event = NextEvent();
    ASSERT_EQ(event.peer, 2U);
    ASSERT_TRUE(event.message == body(number)) << number;
  }
  EXPECT_FALSE(network->Receive(2.5)->has_value()) << "no lease should have lapsed";
}

TEST_F(NatsTest, TellsOfWorkersThatJoinAndLeave) {
  ASSERT_NO_FATAL_FAILURE(Gather(1));
  AddWorker();
  EXPECT_THAT(NextEvent(), testing::FieldsAre(Event::Kind::kJoined, 2, ""));
  workers.front().stop = true;
  EXPECT_THAT(NextEvent(), testing::FieldsAre(Event::Kind::kLeaving, 1, ""));
  network->Send(1, {2, 0, 'x'});
  EXPECT_THAT(NextEvent(), testing::FieldsAre(Event::Kind::kMessage, 2, "x"));
  network->Send(1, "");
  EXPECT_THAT(NextEvent(), testing::FieldsAre(Event::Kind::kLost, 1, ""));
  EXPECT_TRUE(workers.front().outcome.get().ok());
}

TEST_F(NatsTest, KeepsRunsApartWhenOneFails) {
  ASSERT_NO_FATAL_FAILURE(Gather(1));
  const std::unique_ptr<Network> other = *Connect(settings, {}, Relay);
  other->Send(1, "fail");
  EXPECT_EQ(other->Receive(30).error().message, "node 1 failed: told to");
  network->Send(1, {0, 'x'});
  EXPECT_EQ(NextEvent().message, "x");
}

TEST_F(NatsTest, RefusesAMalformedMessage) {
  ASSERT_NO_FATAL_FAILURE(Gather(1));
  const std::unique_ptr<Broker> stranger = *ConnectBroker(settings);
  for (const std::string& key : std::set(*stranger->Keys())) {
    stranger->Publish(key, EncodeFrame({.kind = Frame::Kind::kInvitation, .body = "run.>"}));
    stranger->Publish(key + ".0", "hello");
  }
  EXPECT_THAT(network->Receive(30).error().message, testing::HasSubstr("malformed message"));
  EXPECT_TRUE(Connect(settings, {}, Relay).ok()) << "the worker should go on";
}

TEST_F(NatsTest, NamesAWorkerOfAnotherRelease) {
  ASSERT_TRUE((*ConnectBroker(settings))->Put("worker.1", "reachdb 0.0.1 on elsewhere").ok());
  settings.wait_seconds = 0.2;
  EXPECT_THAT(Connect(settings, {}, Relay).error().message, testing::HasSubstr("reachdb 0.0.1"));
}

}  // namespace
}  // namespace reachdb::cluster::nats

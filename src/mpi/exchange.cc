#include "mpi/exchange.h"

#include <chrono>
#include <cstring>
#include <thread>
#include <utility>

#include "base/check.h"

namespace reachdb::cluster::mpi {
namespace {

constexpr int kLetterTag = 0;
constexpr size_t kPieceBytes = 1U << 20;  // MPI counts in an int.

bool IsComplete(MPI_Request& request) {
  int complete = 0;
  MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
  return complete != 0;
}

}  // namespace

void Exchange::Send(int rank, Letter letter) {
  size_t cut = 0;
  for (; letter.body.size() - cut > kPieceBytes; cut += kPieceBytes) {
    StartSending(rank, {{Letter::Kind::kPiece}, letter.body.substr(cut, kPieceBytes)});
  }
  letter.body.erase(0, cut);
  StartSending(rank, std::move(letter));
}

void Exchange::StartSending(int rank, Letter letter) {
  Transfer& transfer = outgoing_.emplace_back(Transfer{rank, std::move(letter.body)});
  transfer.bytes.append(reinterpret_cast<const char*>(&letter.envelope), sizeof letter.envelope);
  // MPI keeps the order of one sender's letters under one tag. A deque never moves the buffers.
  const auto send = is_draining_ ? MPI_Issend : MPI_Isend;
  send(transfer.bytes.data(), static_cast<int>(transfer.bytes.size()), MPI_BYTE, rank, kLetterTag,
       MPI_COMM_WORLD, &transfer.request);
}

void Exchange::StartReceiving() {
  while (true) {
    int found = 0;
    MPI_Message message = MPI_MESSAGE_NULL;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, kLetterTag, MPI_COMM_WORLD, &found, &message, &status);
    if (found == 0) return;
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    Transfer& transfer = incoming_.emplace_back(Transfer{status.MPI_SOURCE, std::string(count, 0)});
    MPI_Imrecv(transfer.bytes.data(), count, MPI_BYTE, &message, &transfer.request);
  }
}

void Exchange::Poll(const std::function<void(int rank, Letter letter)>& take) {
  while (!outgoing_.empty() && IsComplete(outgoing_.front().request)) outgoing_.pop_front();
  StartReceiving();
  while (!incoming_.empty() && IsComplete(incoming_.front().request)) {
    const int rank = incoming_.front().rank;
    Letter letter{.body = std::move(incoming_.front().bytes)};
    incoming_.pop_front();
    REACHDB_CHECK(letter.body.size() >= sizeof letter.envelope);
    const size_t size = letter.body.size() - sizeof letter.envelope;
    std::memcpy(&letter.envelope, letter.body.data() + size, sizeof letter.envelope);
    letter.body.resize(size);
    if (letter.envelope.kind == Letter::Kind::kPiece) {
      pieces_[rank] += letter.body;
      continue;
    }
    if (!pieces_[rank].empty()) letter.body = std::exchange(pieces_[rank], {}) + letter.body;
    take(rank, std::move(letter));
  }
}

// MPI_Finalize needs every letter received, which only a synchronous send tells. So a rank ends
// with one to each, enters the barrier once those are complete, and receives until all ranks have.
void Exchange::Drain() {
  is_draining_ = true;
  for (int rank = 0; rank < std::ssize(pieces_); ++rank) Send(rank, {{Letter::Kind::kPulse}});
  const auto poll_until = [this](const auto& holds) {
    while (!holds()) {
      Poll([](int, const Letter&) {});
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  };
  poll_until([this] { return outgoing_.empty(); });
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  poll_until([&] { return IsComplete(barrier) && incoming_.empty(); });
}

}  // namespace reachdb::cluster::mpi

#include <exception>

bool works();

int main() try { return works() ? 0 : 1; } catch (const std::exception&) {
  return 2;
}

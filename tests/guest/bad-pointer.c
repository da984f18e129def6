// SPDX-License-Identifier: GPL-2.0
/*
 * Tests write() on /dev/lcd with a buffer that cannot be read, and with one of
 * which only the start can be read. Prints the result of each. This is written
 * in C because safe Rust cannot pass such a pointer.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/*
 * Writes text until a call takes no more, and prints the number of bytes taken and the error. It
 * takes a loop, since the architecture's copy routine decides how much one call takes before a
 * fault.
 */
static void try(int lcd, const char *text, size_t len)
{
	size_t taken = 0;
	ssize_t written;

	while ((written = write(lcd, text + taken, len - taken)) > 0)
		taken += written;
	printf("%zu, %s\n", taken, written ? strerror(errno) : "no error");
}

int main(void)
{
	const size_t page = getpagesize();
	char *memory = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int lcd = open("/dev/lcd", O_WRONLY);

	if (lcd < 0 || memory == MAP_FAILED || mprotect(memory + page, page, PROT_NONE))
		return 1;

	try(lcd, memory + page, 16);
	/*
	 * The readable part is a multiple of 32 bytes long, because 32-bit arm copies in blocks of
	 * that size and drops the whole of a block that faults.
	 */
	memset(memory + page - 64, ' ', 64);
	memcpy(memory + page - 16, "\fup to the edge\n", 16);
	try(lcd, memory + page - 64, 128);
	return 0;
}

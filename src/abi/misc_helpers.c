// SPDX-License-Identifier: GPL-2.0

#include <linux/fs.h>

#include "helpers.h"

bool hd44780_rs_file_reads(const struct file *file)
{
	return file->f_mode & FMODE_READ;
}

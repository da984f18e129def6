// SPDX-License-Identifier: GPL-2.0
/*
 * The test rig's module in the guest. It provides GPIO and I2C controllers
 * whose lines lead to the emulated hardware on the host, and the devices
 * /dev/rig-* through which the host runs scripts.
 *
 * The module sends events to the host through one FIFO and reads the answers
 * from another, both by QEMU's semihosting. Guest time stands still during a
 * semihosting call, so the time stamps are exact however busy the host is.
 * xtask/src/machine/semihosting.rs is the host's end.
 */

#include <linux/bitmap.h>
#include <linux/delay.h>
#include <linux/fs.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/kprobes.h>
#include <linux/math64.h>
#include <linux/miscdevice.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/poll.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/uaccess.h>
#include <linux/workqueue.h>

/* The numbers of Arm's semihosting operations, and the modes for opening a file. */
enum { SEMIHOST_OPEN = 1, SEMIHOST_WRITE = 5, SEMIHOST_READ = 6 };
enum { OPEN_READ = 1, OPEN_WRITE = 5 };

/* The kinds of event. The host relies on this order, and its enum Event describes each. */
enum kind {
	DRIVE, SENSE, REQUEST, STDOUT, STDERR, STATUS, MARK, FETCH, I2C_START, I2C_END,
	STDIN, PACE, LOG,
};

#define LINES 64
/* How often the guest asks for input that it waits for, or waits for the host's clock. */
#define TICK_MS 20
/* The host's answer to a request for input when there is none yet. */
#define NOT_YET U64_MAX
#define PMU_CYCLE_COUNTER BIT(31)
#define PMU_INSTRUCTIONS_RETIRED 0x08

/* What the guest sends to the host. For some kinds, text or an I2C message follows. */
struct event {
	u8 kind;
	u8 chip;
	u16 irqs_off;
	u32 instructions;
	u64 time;
	u64 mask;	/* the outputs, the lines to read, or the length of what follows */
	u64 levels;
};

static bool count_instructions;
module_param(count_instructions, bool, 0444);
MODULE_PARM_DESC(count_instructions, "Stamp events with the CPU's instruction count");

static unsigned int cycles_per_ns;
module_param(cycles_per_ns, uint, 0444);
MODULE_PARM_DESC(cycles_per_ns, "Take the time from the CPU's cycles, not from the kernel's clock");

static bool one_by_one;
module_param(one_by_one, bool, 0444);
MODULE_PARM_DESC(one_by_one, "Have no set_multiple");

static bool paced;
module_param(paced, bool, 0444);
MODULE_PARM_DESC(paced, "Let the host hold the guest back to its own clock");

static unsigned int panic_after;
module_param(panic_after, uint, 0644);
MODULE_PARM_DESC(panic_after, "Panic after this many more changes of a line");

static bool only_oops;
module_param(only_oops, bool, 0644);
MODULE_PARM_DESC(only_oops, "Have panic_after kill only the task that changes the line");

#ifdef CONFIG_KPROBES
static int victim;
module_param(victim, int, 0644);
MODULE_PARM_DESC(victim, "The process that oops_in kills");

static void oops(void)
{
	BUG();
}

/* Makes the victim run oops() in place of the probed function. */
static int divert_victim(struct kprobe *probe, struct pt_regs *regs)
{
	if (current->pid != victim)
		return 0;
	instruction_pointer_set(regs, (unsigned long)oops);
	return 1;
}

static int set_oops_in(const char *name, const struct kernel_param *param)
{
	static char function[64];
	static struct kprobe probe = { .symbol_name = function, .pre_handler = divert_victim };

	if (function[0])
		return -EBUSY;
	strscpy(function, name, sizeof(function));
	return register_kprobe(&probe);
}

module_param_call(oops_in, set_oops_in, NULL, NULL, 0200);
MODULE_PARM_DESC(oops_in, "Kill the victim, as a Rust panic would, when it calls this function");
#endif

/* Keeps each event together with the data that follows it and with its answer. */
static DEFINE_RAW_SPINLOCK(fifo_lock);
/* The semihosting handles of the two FIFOs. */
static long events, answers;

#ifdef CONFIG_ARM64
#define REGISTER "x"
#define SEMIHOST_CALL "hlt #0xf000"

static void start_counting(void)
{
	write_sysreg(PMU_INSTRUCTIONS_RETIRED, pmevtyper0_el0);
	write_sysreg(0, pmccfiltr_el0);
	write_sysreg(PMU_CYCLE_COUNTER | BIT(0), pmcntenset_el0);
	write_sysreg(read_sysreg(pmcr_el0) | BIT(0), pmcr_el0);
}

static u32 instructions(void)
{
	return read_sysreg(pmevcntr0_el0);
}

/* Returns the CPU's cycle count, which QEMU also advances while the CPU is idle. */
static u64 cycles(void)
{
	return read_sysreg(pmccntr_el0);
}
#else
#define REGISTER "r"
#ifdef CONFIG_THUMB2_KERNEL
#define SEMIHOST_CALL "svc #0xab"
#else
#define SEMIHOST_CALL "svc #0x123456"
#endif

static void start_counting(void)
{
	panic("rig: instructions and cycles are counted only on arm64");
}

#define instructions() 0
#define cycles() 0
#endif

/* Has QEMU perform a semihosting operation with three arguments, and returns its result. */
static long semihost(unsigned long operation, unsigned long a, unsigned long b, unsigned long c)
{
	unsigned long block[] = { a, b, c };
	register unsigned long first asm(REGISTER "0") = operation;
	register unsigned long *second asm(REGISTER "1") = block;

	asm volatile(SEMIHOST_CALL : "+r"(first) : "r"(second) : "memory");
	return first;
}

/*
 * Reads or writes exactly len bytes on a FIFO. SEMIHOST_READ and SEMIHOST_WRITE both return the
 * number of bytes that they have not transferred.
 */
static void transfer(unsigned long operation, long fifo, const void *buffer, size_t len)
{
	for (size_t left = len; left;)
		left = semihost(operation, fifo, (unsigned long)buffer + len - left, left);
}

/* Adds the time stamp to an event and sends it. The caller must hold fifo_lock. */
static void send(struct event event)
{
	event.time = cycles_per_ns ? div_u64(cycles(), cycles_per_ns) : ktime_get_mono_fast_ns();
	if (count_instructions)
		event.instructions = instructions();
	transfer(SEMIHOST_WRITE, events, &event, sizeof(event));
}

/* Sends an event, and returns the number with which the host answers. */
static u64 ask(struct event event)
{
	u64 answer = 0;

	guard(raw_spinlock_irqsave)(&fifo_lock);
	send(event);
	transfer(SEMIHOST_READ, answers, &answer, sizeof(answer));
	return answer;
}

/* A GPIO controller whose lines are on the host. The masks have a bit for each line. */
struct bank {
	struct gpio_chip chip;
	u32 index;
	u64 outputs, levels;
	/*
	 * The lines with a pull resistor, those of them that it pulls high, and the lines whose
	 * direction has ever been set. A resistor takes effect only once its line is used.
	 */
	u64 pulled, pulled_high, used;
};

/*
 * Makes some lines inputs and some outputs, sets the levels of those in mask, and tells the host
 * the new state of all lines. An input with a pull resistor is reported as an output at that level.
 */
static int drive(struct gpio_chip *chip, u64 inputs, u64 outputs, u64 mask, u64 levels)
{
	struct bank *bank = gpiochip_get_data(chip);
	struct event event = { .kind = DRIVE, .chip = bank->index, .irqs_off = irqs_disabled() };

	scoped_guard(raw_spinlock_irqsave, &fifo_lock) {
		u64 idle;

		bank->outputs = (bank->outputs & ~inputs) | outputs;
		bank->levels = (bank->levels & ~mask) | (levels & mask);
		bank->used |= inputs | outputs;
		idle = bank->pulled & bank->used & ~bank->outputs;
		event.mask = bank->outputs | idle;
		event.levels = (bank->levels & ~idle) | (bank->pulled_high & idle);
		send(event);
	}
	if (panic_after && !--panic_after) {
		BUG_ON(only_oops);
		panic("rig test");
	}
	return 0;
}

static int bank_input(struct gpio_chip *chip, unsigned int line)
{
	return drive(chip, BIT_ULL(line), 0, 0, 0);
}

static int bank_output(struct gpio_chip *chip, unsigned int line, int high)
{
	return drive(chip, 0, BIT_ULL(line), BIT_ULL(line), high ? ~0ULL : 0);
}

static int bank_direction(struct gpio_chip *chip, unsigned int line)
{
	struct bank *bank = gpiochip_get_data(chip);

	return bank->outputs & BIT_ULL(line) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int bank_set(struct gpio_chip *chip, unsigned int line, int high)
{
	return drive(chip, 0, 0, BIT_ULL(line), high ? ~0ULL : 0);
}

static u64 as_word(const unsigned long *bitmap)
{
	u64 word;

	bitmap_to_arr64(&word, bitmap, LINES);
	return word;
}

static int bank_set_multiple(struct gpio_chip *chip, unsigned long *mask, unsigned long *levels)
{
	return drive(chip, 0, 0, as_word(mask), as_word(levels));
}

static u64 sense(struct gpio_chip *chip, u64 mask)
{
	struct bank *bank = gpiochip_get_data(chip);

	return ask((struct event){ .kind = SENSE, .chip = bank->index, .mask = mask });
}

static int bank_get_multiple(struct gpio_chip *chip, unsigned long *mask, unsigned long *levels)
{
	bitmap_from_u64(levels, sense(chip, as_word(mask)));
	return 0;
}

static int bank_get(struct gpio_chip *chip, unsigned int line)
{
	return !!sense(chip, BIT_ULL(line));
}

static int bank_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct bank *bank = devm_kzalloc(dev, sizeof(*bank), GFP_KERNEL);

	if (!bank)
		return -ENOMEM;
	bank->chip = (struct gpio_chip){
		.label = dev_name(dev),
		.parent = dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = LINES,
		.get_direction = bank_direction,
		.direction_input = bank_input,
		.direction_output = bank_output,
		.get = bank_get,
		.get_multiple = bank_get_multiple,
		.set = bank_set,
		.set_multiple = one_by_one ? NULL : bank_set_multiple,
	};
	device_property_read_u64(dev, "rig,pulled", &bank->pulled);
	device_property_read_u64(dev, "rig,pulled-high", &bank->pulled_high);
	return device_property_read_u32(dev, "rig,index", &bank->index) ?:
	       devm_gpiochip_add_data(dev, &bank->chip, bank);
}

static const struct of_device_id bank_ids[] = { { .compatible = "rig,gpio" }, {} };

static struct platform_driver bank_driver = {
	.probe = bank_probe,
	.driver = { .name = "rig-gpio", .of_match_table = bank_ids },
};

/* An I2C controller that sleeps during each message, as a real one waits for its interrupt. */
struct bus {
	struct i2c_adapter adapter;
	struct i2c_adapter_quirks quirks;
	u32 index, hz, functions;
	/* If set, a longer message fails with -EINVAL though no quirk says so, as on a CP2112. */
	u32 secret_limit;
	bool registers_only;
};

/*
 * Transfers one I2C message: passes it to the host, sleeps for as long as the host says that it
 * takes, and fetches the result.
 */
static int bus_message(struct bus *bus, u8 address, bool read, u8 *bytes, u16 len)
{
	struct event event = { .kind = I2C_START, .chip = bus->index, .mask = len };
	u64 ns = 0, acknowledged = 0;

	event.levels = (u64)bus->hz << 32 | address << 1 | read;
	scoped_guard(raw_spinlock_irqsave, &fifo_lock) {
		send(event);
		transfer(SEMIHOST_WRITE, events, bytes, len);
		transfer(SEMIHOST_READ, answers, &ns, sizeof(ns));
	}
	ns = DIV_ROUND_UP_ULL(ns, NSEC_PER_USEC);
	usleep_range(ns, ns);

	guard(raw_spinlock_irqsave)(&fifo_lock);
	send((struct event){ .kind = I2C_END, .chip = bus->index });
	transfer(SEMIHOST_READ, answers, &acknowledged, sizeof(acknowledged));
	if (acknowledged && read)
		transfer(SEMIHOST_READ, answers, bytes, len);
	return acknowledged ? 0 : -EREMOTEIO;
}

/*
 * Transfers a message as dw-hdmi's DDC bus does, which can only access registers: each byte is a
 * transfer of its own after a register's address, and a write's first byte is the first address.
 */
static int bus_registers(struct bus *bus, struct i2c_msg *message)
{
	bool read = message->flags & I2C_M_RD;
	u8 reg = read ? 0 : message->buf[0];
	int error = 0;

	for (u8 *byte = message->buf + !read; byte < message->buf + message->len && !error; byte++) {
		u8 pair[] = { reg++, *byte };

		error = bus_message(bus, message->addr, false, pair, read ? 1 : 2);
		if (read && !error)
			error = bus_message(bus, message->addr, true, byte, 1);
	}
	return error;
}

static int bus_transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct bus *bus = adapter->algo_data;
	int error = 0;

	for (struct i2c_msg *m = messages; m < messages + count && !error; m++) {
		if (bus->secret_limit && m->len > bus->secret_limit)
			error = -EINVAL;
		else if (bus->registers_only)
			error = bus_registers(bus, m);
		else
			error = bus_message(bus, m->addr, m->flags & I2C_M_RD, m->buf, m->len);
	}
	return error ?: count;
}

static int bus_smbus(struct i2c_adapter *adapter, u16 address, unsigned short flags,
		     char direction, u8 command, int size, union i2c_smbus_data *data)
{
	struct bus *bus = adapter->algo_data;
	u8 bytes[1 + I2C_SMBUS_BLOCK_MAX] = { command };
	u32 function = 0, len = 1;

	if (direction == I2C_SMBUS_READ) {
		if (size != I2C_SMBUS_BYTE || !(bus->functions & I2C_FUNC_SMBUS_READ_BYTE))
			return -EOPNOTSUPP;
		return bus_message(bus, address, true, &data->byte, 1);
	}
	if (size == I2C_SMBUS_BYTE) {
		function = I2C_FUNC_SMBUS_WRITE_BYTE;
	} else if (size == I2C_SMBUS_BYTE_DATA) {
		function = I2C_FUNC_SMBUS_WRITE_BYTE_DATA;
		bytes[len++] = data->byte;
	} else if (size == I2C_SMBUS_I2C_BLOCK_DATA && data->block[0] <= I2C_SMBUS_BLOCK_MAX) {
		function = I2C_FUNC_SMBUS_WRITE_I2C_BLOCK;
		memcpy(bytes + 1, data->block + 1, data->block[0]);
		len += data->block[0];
	}
	return bus->functions & function ? bus_message(bus, address, false, bytes, len) : -EOPNOTSUPP;
}

static u32 bus_functions(struct i2c_adapter *adapter)
{
	return ((struct bus *)adapter->algo_data)->functions;
}

static const struct i2c_algorithm i2c = { .xfer = bus_transfer, .functionality = bus_functions };
static const struct i2c_algorithm smbus = { .smbus_xfer = bus_smbus, .functionality = bus_functions };

static int bus_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct bus *bus = devm_kzalloc(dev, sizeof(*bus), GFP_KERNEL);
	u32 longest = 0;

	if (!bus)
		return -ENOMEM;
	bus->functions = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
	device_property_read_u32(dev, "rig,functions", &bus->functions);
	device_property_read_u32(dev, "rig,longest-write", &longest);
	device_property_read_u32(dev, "rig,secret-limit", &bus->secret_limit);
	bus->registers_only = device_property_read_bool(dev, "rig,registers-only");
	bus->quirks.max_write_len = longest;
	bus->adapter = (struct i2c_adapter){
		.name = "rig",
		.owner = THIS_MODULE,
		.algo = bus->functions & I2C_FUNC_I2C ? &i2c : &smbus,
		.algo_data = bus,
		.quirks = &bus->quirks,
		.dev = { .parent = dev, .of_node = dev->of_node },
	};
	return device_property_read_u32(dev, "rig,index", &bus->index) ?:
	       device_property_read_u32(dev, "rig,hz", &bus->hz) ?:
	       devm_i2c_add_adapter(dev, &bus->adapter);
}

static const struct of_device_id bus_ids[] = { { .compatible = "rig,i2c" }, {} };

static struct platform_driver bus_driver = {
	.probe = bus_probe,
	.driver = { .name = "rig-i2c", .of_match_table = bus_ids },
};

/*
 * The script that init is running. A read from the start of /dev/rig-request waits for the host's
 * next script. Only init reads that device, so there is no lock.
 */
static char *request;
static size_t request_len;

static ssize_t request_read(struct file *file, char __user *to, size_t len, loff_t *position)
{
	if (!*position) {
		kvfree(request);
		request_len = ask((struct event){ .kind = REQUEST });
		request = kvzalloc(request_len, GFP_KERNEL | __GFP_NOFAIL);
		scoped_guard(raw_spinlock_irqsave, &fifo_lock) {
			send((struct event){ .kind = FETCH });
			transfer(SEMIHOST_READ, answers, request, request_len);
		}
	}
	return simple_read_from_buffer(to, len, position, request, request_len);
}

/*
 * The tasks that poll /dev/rig-stdin. The device has no buffer: it takes from the host only as much
 * as is read from it, so pollers are woken every TICK_MS to ask again.
 */
static DECLARE_WAIT_QUEUE_HEAD(input_pollers);

static void wake_pollers(struct work_struct *work)
{
	wake_up_interruptible(&input_pollers);
}

static DECLARE_DELAYED_WORK(input_tick, wake_pollers);

/*
 * Asks the host for up to len bytes of input. Returns their number, which is 0 at the end of the
 * input or if len is 0, or NOT_YET if a read would block.
 */
static u64 take_input(char *bytes, size_t len)
{
	u64 got = 0;

	guard(raw_spinlock_irqsave)(&fifo_lock);
	send((struct event){ .kind = STDIN, .mask = len });
	transfer(SEMIHOST_READ, answers, &got, sizeof(got));
	if (got != NOT_YET)
		transfer(SEMIHOST_READ, answers, bytes, got);
	return got;
}

static ssize_t input_read(struct file *file, char __user *to, size_t len, loff_t *position)
{
	size_t room = min_t(size_t, len, 4 * PAGE_SIZE);
	char *bytes __free(kfree) = kmalloc(room, GFP_KERNEL);
	u64 got;

	if (!bytes)
		return -ENOMEM;
	while ((got = take_input(bytes, room)) == NOT_YET) {
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (msleep_interruptible(TICK_MS))
			return -ERESTARTSYS;
	}
	return copy_to_user(to, bytes, got) ? -EFAULT : (ssize_t)got;
}

static __poll_t input_poll(struct file *file, poll_table *table)
{
	poll_wait(file, &input_pollers, table);
	if (take_input(NULL, 0) != NOT_YET)
		return EPOLLIN | EPOLLRDNORM;
	schedule_delayed_work(&input_tick, msecs_to_jiffies(TICK_MS));
	return 0;
}

/*
 * Holds the guest back to real time: every TICK_MS it sends an event that the host answers only
 * once its own clock has caught up.
 */
static void keep_pace(struct work_struct *work)
{
	ask((struct event){ .kind = PACE });
	schedule_delayed_work(to_delayed_work(work), msecs_to_jiffies(TICK_MS));
}

static DECLARE_DELAYED_WORK(pace_tick, keep_pace);

/* One of the devices /dev/rig-*, and the kind of event that its use sends. */
struct channel {
	struct miscdevice misc;
	enum kind kind;
};

static ssize_t channel_write(struct file *file, const char __user *from, size_t len, loff_t *position)
{
	struct channel *channel = container_of(file->private_data, struct channel, misc);
	char text[512];

	len = min(len, sizeof(text));
	if (copy_from_user(text, from, len))
		return -EFAULT;

	guard(raw_spinlock_irqsave)(&fifo_lock);
	send((struct event){ .kind = channel->kind, .mask = len });
	transfer(SEMIHOST_WRITE, events, text, len);
	return len;
}

static const struct file_operations from_host = { .read = request_read };
static const struct file_operations input = { .read = input_read, .poll = input_poll };
static const struct file_operations to_host = { .write = channel_write };

static struct channel channels[] = {
	{ { MISC_DYNAMIC_MINOR, "rig-request", &from_host }, REQUEST },
	{ { MISC_DYNAMIC_MINOR, "rig-stdout", &to_host }, STDOUT },
	{ { MISC_DYNAMIC_MINOR, "rig-stderr", &to_host }, STDERR },
	{ { MISC_DYNAMIC_MINOR, "rig-status", &to_host }, STATUS },
	{ { MISC_DYNAMIC_MINOR, "rig-mark", &to_host }, MARK },
	{ { MISC_DYNAMIC_MINOR, "rig-stdin", &input }, STDIN },
	{ { MISC_DYNAMIC_MINOR, "rig-log", &to_host }, LOG },
};

static long open_fifo(const char *name, unsigned long mode)
{
	return semihost(SEMIHOST_OPEN, (unsigned long)name, mode, strlen(name));
}

/*
 * The module has no exit function and undoes nothing on failure: the guest cannot go on without it.
 */
static int __init rig_init(void)
{
	int error = 0;

	events = open_fifo("events", OPEN_WRITE);
	answers = open_fifo("answers", OPEN_READ);
	if (events < 0 || answers < 0)
		return -ENODEV;

	if (count_instructions || cycles_per_ns)
		start_counting();
	for (size_t i = 0; i < ARRAY_SIZE(channels) && !error; i++)
		error = misc_register(&channels[i].misc);
	if (error)
		panic("rig: cannot register a channel");
	if (paced)
		schedule_delayed_work(&pace_tick, 0);
	return platform_driver_register(&bank_driver) ?: platform_driver_register(&bus_driver);
}
module_init(rig_init);

MODULE_DESCRIPTION("GPIO lines, I2C buses and a command channel to the hd44780_rs test rig");
MODULE_LICENSE("GPL");

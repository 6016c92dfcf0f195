/*
 * For the QEMU guest only: shows the registers of ttyS1, and fakes what the emulated UART cannot
 * produce. Only status bits are faked; the driver and the tty layer above them are real.
 *
 *   registers  (read)   LCR, MCR and the divisor, in decimal
 *   lsr        (write)  bits to add to the status of the next byte received
 *   msr        (write)  the state of the four modem inputs
 */
#include <linux/module.h>
#include <linux/serial_8250.h>
#include <linux/serial_reg.h>

struct uart_8250_port *serial8250_get_port(int line);

static struct uart_8250_port *uart;
static unsigned int (*real_in)(struct uart_port *, int);
static unsigned int lsr, msr = UART_MSR_CTS | UART_MSR_DSR | UART_MSR_DCD, msr_changes;

static unsigned int fake_in(struct uart_port *port, int offset)
{
	unsigned int value = real_in(port, offset);

	if (offset == UART_LSR && (value & UART_LSR_DR))
		return value | xchg(&lsr, 0);
	if (offset == UART_MSR)
		return msr | xchg(&msr_changes, 0);
	return value;
}

static int set_msr(const char *text, const struct kernel_param *param)
{
	unsigned long flags;
	unsigned int lines;
	int error = kstrtouint(text, 0, &lines);

	if (error)
		return error;
	spin_lock_irqsave(&uart->port.lock, flags);
	msr_changes = (msr ^ lines) >> 4;
	msr = lines;
	serial8250_modem_status(uart);
	spin_unlock_irqrestore(&uart->port.lock, flags);
	return 0;
}

static int get_registers(char *text, const struct kernel_param *param)
{
	struct uart_port *port = &uart->port;
	unsigned int lcr, mcr, divisor;
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	lcr = real_in(port, UART_LCR);
	mcr = real_in(port, UART_MCR);
	port->serial_out(port, UART_LCR, lcr | UART_LCR_DLAB);
	divisor = real_in(port, UART_DLL) | real_in(port, UART_DLM) << 8;
	port->serial_out(port, UART_LCR, lcr);
	spin_unlock_irqrestore(&port->lock, flags);
	return sprintf(text, "%u %u %u\n", lcr, mcr, divisor);
}

static const struct kernel_param_ops msr_ops = { .set = set_msr };
static const struct kernel_param_ops registers_ops = { .get = get_registers };

module_param(lsr, uint, 0200);
module_param_cb(msr, &msr_ops, NULL, 0200);
module_param_cb(registers, &registers_ops, NULL, 0400);

static int __init faults_init(void)
{
	uart = serial8250_get_port(1);
	real_in = uart->port.serial_in;
	uart->port.serial_in = fake_in;
	return 0;
}
module_init(faults_init);

MODULE_LICENSE("Dual MIT/GPL");

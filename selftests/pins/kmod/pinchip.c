// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel has no simulator for: a PWM chip, an encoder's counter, and converters that are
 * slow, fail and refuse. A test works them through the module's parameters.
 */
#include <linux/counter.h>
#include <linux/delay.h>
#include <linux/iio/iio.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>

#define PWM_PERIOD_MAX_NS	NSEC_PER_SEC
#define DAC_MAX			4095

/* The duty of PWM 0 while it is enabled, or -1; and the least and the most since they were set */
static long duty_ns = -1, duty_least_ns = LONG_MAX, duty_most_ns = -1;
module_param(duty_ns, long, 0444);
module_param(duty_least_ns, long, 0644);
module_param(duty_most_ns, long, 0644);

/* Where the encoder's shaft is */
static long position;
module_param(position, long, 0644);

static int adc, dac;
module_param(adc, int, 0644);
module_param(dac, int, 0644);

/* A conversion takes this long. Reads of the converter and the counter fail with this errno. */
static uint adc_ms, error;
module_param(adc_ms, uint, 0644);
module_param(error, uint, 0644);

/* As on several boards, the ceiling is 0 at first, and nothing is counted until it is enabled. */
static u64 ceiling;
static u8 enabled;
static enum counter_function function = COUNTER_FUNCTION_PULSE_DIRECTION;

static int pwm_apply(struct pwm_chip *chip, struct pwm_device *pwm, const struct pwm_state *state)
{
	if (state->period > PWM_PERIOD_MAX_NS || state->polarity != PWM_POLARITY_NORMAL)
		return -EINVAL;
	if (pwm->hwpwm)
		return 0;
	duty_ns = state->enabled ? state->duty_cycle : -1;
	if (state->enabled) {
		duty_least_ns = min(duty_least_ns, duty_ns);
		duty_most_ns = max(duty_most_ns, duty_ns);
	}
	return 0;
}

static int add_pwm(struct device *dev)
{
	static const struct pwm_ops ops = { .apply = pwm_apply };
	struct pwm_chip *chip = devm_pwmchip_alloc(dev, 2, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);
	chip->ops = &ops;
	return devm_pwmchip_add(dev, chip);
}

static int count_read(struct counter_device *counter, struct counter_count *count, u64 *value)
{
	s64 range = ceiling + 1;

	*value = enabled ? (READ_ONCE(position) % range + range) % range : 0;
	return -READ_ONCE(error);
}

static int function_read(struct counter_device *counter, struct counter_count *count,
			 enum counter_function *value)
{
	*value = function;
	return 0;
}

static int function_write(struct counter_device *counter, struct counter_count *count,
			  enum counter_function value)
{
	function = value;
	return 0;
}

static int action_read(struct counter_device *counter, struct counter_count *count,
		       struct counter_synapse *synapse, enum counter_synapse_action *action)
{
	*action = COUNTER_SYNAPSE_ACTION_BOTH_EDGES;
	return 0;
}

static int ceiling_read(struct counter_device *counter, struct counter_count *count, u64 *value)
{
	*value = ceiling;
	return 0;
}

static int ceiling_write(struct counter_device *counter, struct counter_count *count, u64 value)
{
	if (value > U32_MAX)
		return -ERANGE;
	ceiling = value;
	return 0;
}

static int enable_read(struct counter_device *counter, struct counter_count *count, u8 *value)
{
	*value = enabled;
	return 0;
}

static int enable_write(struct counter_device *counter, struct counter_count *count, u8 value)
{
	enabled = value;
	return 0;
}

static const struct counter_ops counter_ops = {
	.count_read = count_read, .function_read = function_read, .function_write = function_write,
	.action_read = action_read,
};

static const enum counter_function functions[] = {
	COUNTER_FUNCTION_PULSE_DIRECTION, COUNTER_FUNCTION_QUADRATURE_X4
};

static const enum counter_synapse_action actions[] = { COUNTER_SYNAPSE_ACTION_BOTH_EDGES };
static struct counter_signal signal = { .name = "A" };
static struct counter_synapse synapse = { actions, ARRAY_SIZE(actions), &signal };

static struct counter_comp extensions[] = {
	COUNTER_COMP_CEILING(ceiling_read, ceiling_write),
	COUNTER_COMP_ENABLE(enable_read, enable_write),
};

static struct counter_count shaft = {
	.name = "Shaft", .functions_list = functions, .num_functions = ARRAY_SIZE(functions),
	.synapses = &synapse, .num_synapses = 1, .ext = extensions,
	.num_ext = ARRAY_SIZE(extensions),
};

static int add_counter(struct device *dev)
{
	struct counter_device *counter = devm_counter_alloc(dev, 0);

	if (!counter)
		return -ENOMEM;
	counter->name = "encoder";
	counter->parent = dev;
	counter->ops = &counter_ops;
	counter->signals = &signal;
	counter->num_signals = 1;
	counter->counts = &shaft;
	counter->num_counts = 1;
	return devm_counter_add(dev, counter);
}

/* Both have 2.5 mV a step. */
static int read_raw(struct iio_dev *iio, const struct iio_chan_spec *channel, int *value,
		    int *fraction, long what)
{
	if (what == IIO_CHAN_INFO_SCALE) {
		*value = 2;
		*fraction = 500000;
		return IIO_VAL_INT_PLUS_MICRO;
	}
	*value = channel->output ? dac : READ_ONCE(adc);
	if (!channel->output && READ_ONCE(adc_ms))
		msleep(READ_ONCE(adc_ms));
	return -READ_ONCE(error) ?: IIO_VAL_INT;
}

static int write_raw(struct iio_dev *iio, const struct iio_chan_spec *channel, int value,
		     int fraction, long what)
{
	if (what != IIO_CHAN_INFO_RAW || !channel->output || value < 0 || value > DAC_MAX)
		return -EINVAL;
	dac = value;
	return 0;
}

#define CHANNEL(is_output) {								\
	.type = IIO_VOLTAGE, .indexed = 1, .output = (is_output),			\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),					\
	.info_mask_shared_by_type = BIT(IIO_CHAN_INFO_SCALE),				\
}

static int add_converters(struct device *dev)
{
	static const struct iio_info info = { .read_raw = read_raw, .write_raw = write_raw };
	static const struct iio_chan_spec channels[] = { CHANNEL(0), CHANNEL(1) };
	struct iio_dev *iio = devm_iio_device_alloc(dev, 0);

	if (!iio)
		return -ENOMEM;
	iio->name = "converters";
	iio->info = &info;
	iio->channels = channels;
	iio->num_channels = ARRAY_SIZE(channels);
	return devm_iio_device_register(dev, iio);
}

static int __init probe(struct platform_device *device)
{
	return add_pwm(&device->dev) ?: add_counter(&device->dev) ?: add_converters(&device->dev);
}

static struct platform_driver driver = { .driver.name = "pinchip" };
static struct platform_device *device;

static int __init pinchip_init(void)
{
	device = platform_create_bundle(&driver, probe, NULL, 0, NULL, 0);
	return PTR_ERR_OR_ZERO(device);
}

static void __exit pinchip_exit(void)
{
	platform_device_unregister(device);
	platform_driver_unregister(&driver);
}

module_init(pinchip_init);
module_exit(pinchip_exit);
MODULE_DESCRIPTION("A PWM chip, a counter and converters for the tests of ringbus");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(COUNTER);

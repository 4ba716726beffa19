// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * kmem_asprintf(), with the formats of each dialect's own system.
 *
 * Linux's vsnprintf() warns and stops at a conversion that it lacks, such as %ju, and takes
 * the letters after %p for an extension. So this file reads the formats of illumos and NetBSD
 * itself. Where C defines a conversion, the result is C's. Pointers are left to Linux, which
 * hashes them.
 */
#include "compat/compat.h"

#include <linux/ctype.h>
#include <linux/math64.h>
#include <solkmem/kmem.h>

#include "api/api.h"

/* A syntax is one of the first two, PRINTK_POINTERS added or not, or else PRINTK alone. */
#define ILLUMOS		BIT(0)
#define NETBSD		BIT(1)
#define PRINTK_POINTERS	BIT(2)	/* %pS and the like, for files that see Linux's headers */
#define PRINTK		BIT(3)

/* @len counts what did not fit too. */
struct output {
	char *buf;
	size_t size, len;
};

struct conversion {
	bool left, zero_pad, alternate, upper_case;
	char sign;		/* what precedes a number that is not negative, or 0 */
	char type;
	u8 arg_size;		/* of an integer, in bytes */
	int width;
	int precision;		/* negative if there is none */
};

static size_t space_left(const struct output *out)
{
	return out->size - min(out->len, out->size);
}

static void put_text(struct output *out, const char *text, size_t len)
{
	if (space_left(out))
		memcpy(out->buf + out->len, text, min(len, space_left(out)));
	out->len += len;
}

static void put_repeated(struct output *out, char c, size_t count)
{
	if (space_left(out))
		memset(out->buf + out->len, c, min(count, space_left(out)));
	out->len += count;
}

/* Puts @prefix, @zeros zeros and @text, padded to the conversion's width. */
static void put_field(struct output *out, const struct conversion *conv, const char *prefix,
		      size_t zeros, const char *text, size_t len)
{
	size_t used = strlen(prefix) + zeros + len;
	size_t padding = conv->width > used ? conv->width - used : 0;

	if (!conv->left && !conv->zero_pad)
		put_repeated(out, ' ', padding);
	put_text(out, prefix, strlen(prefix));
	put_repeated(out, '0', zeros + (!conv->left && conv->zero_pad ? padding : 0));
	put_text(out, text, len);
	if (conv->left)
		put_repeated(out, ' ', padding);
}

static void put_number(struct output *out, struct conversion *conv, const char *prefix, u64 value,
		       unsigned int base)
{
	char digits[BITS_PER_TYPE(u64)], *end = digits + sizeof(digits), *first = end;
	int zeros;

	while (value) {
		u32 digit;

		value = div_u64_rem(value, base, &digit);
		*--first = digit < 10 ? '0' + digit : (conv->upper_case ? 'A' : 'a') + digit - 10;
	}
	zeros = (conv->precision < 0 ? 1 : conv->precision) - (end - first);
	zeros = max(zeros, conv->alternate && base == 8 ? 1 : 0);
	if (conv->precision >= 0)
		conv->zero_pad = false;
	put_field(out, conv, prefix, zeros, first, end - first);
}

static u64 next_integer(const struct conversion *conv, va_list *args)
{
	if (conv->arg_size == sizeof(u64))
		return va_arg(*args, u64);
	return va_arg(*args, unsigned int) & GENMASK(conv->arg_size * BITS_PER_BYTE - 1, 0);
}

static void put_signed(struct output *out, struct conversion *conv, u64 bits)
{
	s64 value = sign_extend64(bits, conv->arg_size * BITS_PER_BYTE - 1);
	char prefix[] = { value < 0 ? '-' : conv->sign, '\0' };

	put_number(out, conv, prefix, value < 0 ? -(u64)value : value, 10);
}

static void put_hex(struct output *out, struct conversion *conv, u64 value)
{
	const char *prefix = conv->upper_case ? "0X" : "0x";

	put_number(out, conv, conv->alternate && value ? prefix : "", value, 16);
}

/* illumos's %b. @names has the base, and then each bit's number, from 1, and its name. */
static void put_bits(struct output *out, struct conversion *conv, u32 value, const u8 *names)
{
	unsigned int base = names && *names ? *names++ : 16;
	bool any = false;

	put_number(out, conv, "", value, clamp(base, 2U, 16U));
	while (names && *names) {
		unsigned int bit = *names++ - 1;
		const u8 *name = names;

		while (*names >= ' ')
			names++;
		if (bit < BITS_PER_TYPE(value) && value & BIT(bit)) {
			put_text(out, any ? "," : "<", 1);
			put_text(out, (const char *)name, names - name);
			any = true;
		}
	}
	put_text(out, ">", any);
}

static void put_string(struct output *out, struct conversion *conv, const char *str,
		       unsigned int syntax)
{
	if (!str)
		str = syntax & ILLUMOS ? "<null string>" : "(null)";
	else if ((unsigned long)str < PAGE_SIZE || IS_ERR(str))
		str = "(efault)";
	conv->zero_pad = false;
	put_field(out, conv, "", 0, str,
		  conv->precision < 0 ? strlen(str) : strnlen(str, conv->precision));
}

/* The digits are those that printk gives, so that they can be found in the kernel's log. */
static void put_pointer(struct output *out, struct conversion *conv, const void *ptr,
			unsigned int syntax)
{
	char digits[24];

	put_field(out, conv, syntax & NETBSD ? "0x" : "", 0, digits,
		  scnprintf(digits, sizeof(digits), "%p", ptr));
}

/* Has Linux format %p with the extension that starts at @fmt, and returns what follows that. */
static const char *put_printk_pointer(struct output *out, const struct conversion *conv,
				      const char *fmt, const void *ptr)
{
	char spec[48], width[12] = "", precision[12] = "";
	int len = 0;

	while (isalnum(fmt[len]))
		len++;
	if (conv->width)
		snprintf(width, sizeof(width), "%d", conv->width);
	if (conv->precision >= 0)
		snprintf(precision, sizeof(precision), ".%d", conv->precision);
	snprintf(spec, sizeof(spec), "%%%s%s%s%s%sp%.*s", conv->left ? "-" : "",
		 conv->zero_pad ? "0" : "", conv->alternate ? "#" : "", width, precision,
		 min(len, 16), fmt);
	out->len += snprintf(space_left(out) ? out->buf + out->len : NULL,
			     min_t(size_t, space_left(out), INT_MAX), spec, ptr);
	return fmt + len;
}

/* Reads a width or a precision. */
static int read_count(const char **fmt, va_list *args)
{
	int count = 0;

	if (**fmt == '*') {
		++*fmt;
		count = va_arg(*args, int);
		return max(count, -INT_MAX);
	}
	for (; isdigit(**fmt); ++*fmt)
		count = min_t(s64, count * 10LL + **fmt - '0', INT_MAX);
	return count;
}

/* Reads a length modifier, and returns the size of the integer that it stands for. */
static u8 read_arg_size(const char **fmt)
{
	static const struct {
		char text[3];
		u8 size;
	} modifiers[] = {
		{ "hh", sizeof(char) }, { "h", sizeof(short) }, { "ll", sizeof(long long) },
		{ "l", sizeof(long) }, { "L", sizeof(long long) }, { "q", sizeof(long long) },
		{ "j", sizeof(long long) }, { "z", sizeof(size_t) }, { "t", sizeof(ptrdiff_t) },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(modifiers); i++) {
		if (strstarts(*fmt, modifiers[i].text)) {
			*fmt += strlen(modifiers[i].text);
			return modifiers[i].size;
		}
	}
	return sizeof(int);
}

/* Reads what follows a '%', and returns the rest of @fmt. */
static const char *read_conversion(struct conversion *conv, const char *fmt, va_list *args,
				   unsigned int syntax)
{
	for (; *fmt && strchr("-0#+ ", *fmt); fmt++) {
		conv->left |= *fmt == '-';
		conv->zero_pad |= *fmt == '0';
		conv->alternate |= *fmt == '#';
		if (*fmt == '+' || (*fmt == ' ' && !conv->sign))
			conv->sign = *fmt;
	}
	conv->width = read_count(&fmt, args);
	conv->left |= conv->width < 0;
	conv->width = abs(conv->width);
	conv->precision = -1;
	if (*fmt == '.') {
		fmt++;
		conv->precision = read_count(&fmt, args);
	}
	conv->arg_size = read_arg_size(&fmt);
	conv->type = *fmt;
	if (!*fmt)
		return fmt;

	/* illumos takes any conversion in upper case. NetBSD's %D, %O and %U are long. */
	if (*fmt == 'X' || (syntax & ILLUMOS && isupper(*fmt))) {
		conv->type = tolower(*fmt);
		conv->upper_case = true;
	} else if (strchr("DOU", *fmt)) {
		conv->type = tolower(*fmt);
		conv->arg_size = max_t(u8, conv->arg_size, sizeof(long));
	}
	return fmt + 1;
}

/* Formats what follows a '%', and returns the rest of @fmt. */
static const char *put_conversion(struct output *out, const char *fmt, va_list *args,
				  unsigned int syntax)
{
	struct conversion conv = {};
	unsigned int bits;
	char c;

	fmt = read_conversion(&conv, fmt, args, syntax);
	switch (conv.type) {
	case 'd':
	case 'i':
		put_signed(out, &conv, next_integer(&conv, args));
		break;
	case 'u':
	case 'o':
		put_number(out, &conv, "", next_integer(&conv, args), conv.type == 'u' ? 10 : 8);
		break;
	case 'x':
		put_hex(out, &conv, next_integer(&conv, args));
		break;
	case 'c':
		c = va_arg(*args, int);
		put_field(out, &conv, "", 0, &c, 1);
		break;
	case 's':
		put_string(out, &conv, va_arg(*args, const char *), syntax);
		break;
	case 'p':
		if (syntax & PRINTK_POINTERS && isalnum(*fmt))
			return put_printk_pointer(out, &conv, fmt, va_arg(*args, void *));
		put_pointer(out, &conv, va_arg(*args, void *), syntax);
		break;
	case 'n':
		/* A format must not be able to write to memory. */
		(void)va_arg(*args, void *);
		break;
	case 'b':
		if (syntax & ILLUMOS) {
			bits = va_arg(*args, unsigned int);
			put_bits(out, &conv, bits, va_arg(*args, const u8 *));
			break;
		}
		fallthrough;
	default:
		/* Of a conversion that it lacks, NetBSD prints the letter, and illumos nothing. */
		if (conv.type == '%' || (conv.type && syntax & NETBSD))
			put_text(out, &conv.type, 1);
	}
	return fmt;
}

/* As vsnprintf(), but it leaves @args unread. */
static __printf(3, 0) size_t format_into(char *buf, size_t size, const char *fmt, va_list args,
					 unsigned int syntax)
{
	struct output out = { buf, size };
	va_list copy;

	va_copy(copy, args);
	if (syntax == PRINTK) {
		out.len = vsnprintf(buf, size, fmt, copy);
	} else {
		while (*fmt) {
			const char *percent = strchrnul(fmt, '%');

			put_text(&out, fmt, percent - fmt);
			fmt = *percent ? put_conversion(&out, percent + 1, &copy, syntax) : percent;
		}
		if (size)
			buf[min(out.len, size - 1)] = '\0';
	}
	va_end(copy);
	return out.len;
}

static __printf(1, 0) char *format(const char *fmt, va_list args, unsigned int syntax,
				   unsigned long caller)
{
	size_t size = format_into(NULL, 0, fmt, args, syntax) + 1;
	char *str = solkmem_alloc_for(size, SOLKMEM_SLEEP, false, caller), *exact;

	if (!str)
		return NULL;
	format_into(str, size, fmt, args, syntax);
	if (strlen(str) + 1 == size)
		return str;

	/* "%c" wrote a NUL, or an argument shrank meanwhile; strfree() must still work. */
	exact = solkmem_strdup_for(str, strlen(str), SOLKMEM_SLEEP, caller);
	solkmem_free_for(str, size, caller);
	return exact;
}

/* The body of a function whose last named parameter is @fmt. */
#define FORMAT_ARGUMENTS(fmt, syntax) ({		\
	va_list __args;					\
	char *__str;					\
							\
	va_start(__args, fmt);				\
	__str = format(fmt, __args, syntax, _RET_IP_);	\
	va_end(__args);					\
	__str;						\
})

char *solkmem_asprintf(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt, PRINTK);
}
EXPORT_SYMBOL(solkmem_asprintf);

char *solkmem_vasprintf(const char *fmt, va_list args)
{
	return format(fmt, args, PRINTK, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vasprintf);

char *solkmem_solaris_asprintf(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt, ILLUMOS | PRINTK_POINTERS);
}
EXPORT_SYMBOL(solkmem_solaris_asprintf);

char *solkmem_solaris_vasprintf(const char *fmt, va_list args)
{
	return format(fmt, args, ILLUMOS | PRINTK_POINTERS, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_vasprintf);

char *solkmem_solaris_native_asprintf(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt, ILLUMOS);
}
EXPORT_SYMBOL(solkmem_solaris_native_asprintf);

char *solkmem_solaris_native_vasprintf(const char *fmt, va_list args)
{
	return format(fmt, args, ILLUMOS, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_native_vasprintf);

char *solkmem_netbsd_asprintf(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt, NETBSD | PRINTK_POINTERS);
}
EXPORT_SYMBOL(solkmem_netbsd_asprintf);

char *solkmem_netbsd_native_asprintf(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt, NETBSD);
}
EXPORT_SYMBOL(solkmem_netbsd_native_asprintf);

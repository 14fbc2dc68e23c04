/*
 * no_gettext.c
 *		Preloaded beside AddressSanitizer.
 *
 * One of the server's libraries calls bindtextdomain as it loads. The sanitizer would start at
 * the malloc within, ask gettext for a message, and wait for ever for the lock that it holds.
 */
char *
bindtextdomain(const char *domain, const char *folder)
{
	return (char *) folder;
}

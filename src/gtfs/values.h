/*
 * values.h
 *		Reads GTFS's field types, also as spreadsheets write them.
 *
 * Each parser returns NULL, or what is wrong in words that follow the value: "is not a date".
 */
#ifndef CFARE_GTFS_VALUES_H
#define CFARE_GTFS_VALUES_H

/* Cuts spaces from both ends, in place. */
extern char *trim(char *text);

extern const char *parse_integer(const char *text, int32 *number);
extern const char *parse_float(const char *text, double *number);

/* Gives digits with an optional sign and decimal point. `delimiter` is that of the file. */
extern const char *parse_amount(const char *text, char delimiter, const char **amount);

extern const char *parse_time(const char *text, int32 *seconds);

/* Gives days since 2000, as a date counts them. */
extern const char *parse_date(const char *text, int32 *day);

extern const char *parse_timezone(const char *text, const char **name);
extern const char *parse_currency(const char *text, const char **code);
extern const char *parse_color(const char *text, const char **color);

#endif

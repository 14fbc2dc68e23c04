/*
 * tariff.h
 *		The settings of tariff design.
 */
#ifndef CFARE_TARIFF_H
#define CFARE_TARIFF_H

extern void tariff_init(void);

#endif

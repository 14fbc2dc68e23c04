/*
 * design.h
 *		The settings of tariff design.
 */
#ifndef CFARE_DESIGN_DESIGN_H
#define CFARE_DESIGN_DESIGN_H

extern void design_init(void);

#endif

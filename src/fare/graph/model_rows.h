/*
 * model_rows.h
 *		The rows of cfare.models for offers/catalogue.c, which can call model_entry_read instead.
 */
#ifndef CFARE_FARE_GRAPH_MODEL_ROWS_H
#define CFARE_FARE_GRAPH_MODEL_ROWS_H

#include "fare/model_rows.h"

extern const ModelTable models_table;

#define TABLE_MODELS (&models_table)

#endif

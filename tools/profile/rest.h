/* SPDX-License-Identifier: LGPL-2.1 */
/* What each object does while nobody commands it, and while its device is not heard. */
#ifndef PROFILE_REST_H
#define PROFILE_REST_H

#include "cia402.h"

#define ENCODER_PROFILE 406

enum rest_kind {
	REST_SAFE,		/* zero, or the user's safe value */
	REST_CONTROL,		/* the stop that the user chose */
	REST_POSITION,		/* where the axis stands */
	REST_MODE,		/* as a parameter; 0 is no mode, and changes nothing */
	REST_PARAMETER,		/* the last value written, or else the device's own */
};

enum stop_kind {
	STOP_QUICK,
	STOP_HALT,
	STOP_DISABLE,
	STOP_OFF,
	STOP_KINDS,
};

/*
 * For a command of a device of that @profile. No profile says what a vendor's own objects
 * are. But set points and outputs come at zero, so one of a drive that has a @preset is
 * taken for a parameter.
 */
enum rest_kind rest_kind_of(unsigned int profile, uint16_t index, uint8_t sub, bool preset);

/* Feedback that is a position keeps its last value. All other feedback reads as zero. */
bool is_position_feedback(unsigned int profile, uint16_t index);

/* The control word that stops a drive whose @last one this was. It never switches one on. */
uint16_t stop_word(enum stop_kind stop, uint16_t last);

#endif

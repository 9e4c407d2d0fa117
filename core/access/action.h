/* What a permission is for. */
#pragma once

enum action { ACTION_READ, ACTION_CREATE, ACTION_UPDATE, ACTION_DROP };

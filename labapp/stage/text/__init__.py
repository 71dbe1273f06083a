"""Text in any script, as coverage masks that the stage draws in linear light."""

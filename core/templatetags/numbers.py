from django import template

from core import formats

register = template.Library()
register.filter("number", formats.number)
register.filter("euro", formats.euro)
register.filter("volume", formats.volume)
